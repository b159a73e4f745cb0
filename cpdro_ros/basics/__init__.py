"""Helpers for arrays, stamps, files and text that several layers share."""
