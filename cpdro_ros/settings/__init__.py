"""The settings: their declarations, their resolved values, and parameter files."""
