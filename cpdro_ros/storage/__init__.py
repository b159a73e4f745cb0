"""Saved calibrations: the file, merging and inspection."""
