# Where one agent really was.

string agent_id
string agent_class  # optional

float64 x  # metres
float64 y

bool has_yaw
float64 yaw  # radians

float64 length  # metres; 0 when unknown
float64 width
