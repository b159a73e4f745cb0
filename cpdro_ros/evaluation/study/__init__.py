"""The paper's study: many random splits of a set of scores."""
