"""Drawings, markers and the occupancy grid, which need no ROS."""
