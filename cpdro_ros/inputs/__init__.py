"""Converts messages of any type and frame to the engine's input, for the node and for bags."""
