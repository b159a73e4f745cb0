"""Readers and writers for tables, bags and data sets, and simulated traffic."""
