"""What every node needs of rclpy: starting, spinning, logging and raw messages."""
