"""The calibrator node, with its parameters, saving and diagnostics."""
