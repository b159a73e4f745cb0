"""Delimited text: tracks in, tracks and tubes out."""
