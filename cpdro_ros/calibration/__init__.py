"""Estimators, settings and the Python face of the engine. Imports the core only."""
