"""Tables: reading tracks, and writing tracks and tubes."""
