std_msgs/Header header  # the prediction's

string name
string method     # split, hoeffding, exact, bernstein, dro or adaptive
string coverage   # per_step or whole_path; or conflict or plan, whose bodies are boxes along yaw
string shape      # disc or ellipse
string guarantee  # marginal, two_level, long_run or ambiguity_set; not for a GUESS or FALLBACK tube
float64 delta
float64 beta

uint8 status           # the worst of any tube; Tube.INVALID with no tubes: no place is known to be free
uint32[] sample_count  # per step of the grid: the scores of all classes together

# One for each prediction, in the same order. With `fallback`, the unpredicted follow, and then an
# INVALID one without an id if the ground truth does not say who else is there.
Tube[] tubes
