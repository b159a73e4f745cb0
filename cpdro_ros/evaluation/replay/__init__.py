"""The engine over a recorded stream, and what observes it on the way."""
