"""Arrays, stamps, files and text: what several layers need, and none of them owns."""
