"""Replay, evaluation and reports."""
