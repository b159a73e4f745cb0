"""Public data sets in their own formats, one file for each."""
