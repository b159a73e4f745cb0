"""Estimators, tubes, and the typed face of the engine that every driver uses."""
