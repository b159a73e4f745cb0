# Where one agent is predicted to be, in the frame of the array's header.

string agent_id     # unique in the message, and the id of the same agent's ground truth
string agent_class  # optional; the ground truth's class is used when empty

float64[] lookahead  # seconds after the stamp, increasing
float64[] x          # metres: one value per look-ahead, mode after mode
float64[] y

float64[] mode_probability  # one per mode, in any scale; empty: all modes are equally likely
float64[] covariance        # optional, m^2: xx, xy, yy for each point, in the order of x
