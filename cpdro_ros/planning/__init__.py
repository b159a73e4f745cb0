"""The example planner's logic, which needs no ROS."""
