"""What the user is told about an engine and its input: causes, warnings and remedies."""
