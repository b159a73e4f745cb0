"""The markers and the occupancy grid, which processes of their own draw and publish."""
