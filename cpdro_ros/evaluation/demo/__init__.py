"""What the live demo measures."""
