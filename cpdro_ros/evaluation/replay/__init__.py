"""Runs the engine over a recorded stream, with observers that measure or record it."""
