"""Replay, studies, advice and reports."""
