"""Whether a planner could drive by the tubes, with one recorded agent as the robot."""
