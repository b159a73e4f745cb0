# The calibrated regions for the centre of one agent: at each look-ahead, the union over its modes.

uint8 UNCALIBRATED=0  # too few scores so far; the semi-axes are infinite
uint8 CALIBRATED=1
uint8 POOLED=2        # its class or speed band has too few scores, so it has a wider group's tube
uint8 DRIFT=3         # it has lately missed clearly more than it promises
uint8 INVALID=4       # the prediction was unusable; the arrays are empty
uint8 FALLBACK=5      # only with `fallback`: all that the agent can reach; it claims no coverage
uint8 GUESS=6         # only with `initial_guess`: a kinematic guess, not yet calibrated on this stream

# As the yaw of a tube on plans: the body may point any way, and is the disc inside its square.
float64 NO_HEADING=6.283185307179586

string agent_id
string agent_class
uint8 status  # the worst of step_status

# One value per step.
float64[] lookahead  # seconds after the stamp
uint8[] step_status
uint32[] sample_count  # the scores behind the step's rank

# One value per mode. Unlikely modes may be left out.
uint8[] mode  # the mode's index in the prediction
float64[] mode_probability

# One value per step, mode after mode: the ellipse at (x, y), turned by yaw. Metres and radians.
float64[] x
float64[] y
float64[] semi_along
float64[] semi_across
float64[] yaw

# The agent at the stamp, from its ground truth. The regions do not include its size.
bool has_position
float64 agent_x
float64 agent_y
float64 length  # where the tracker gives none, the default of its class, or 0
float64 width
