"""What the closed-loop benchmarks share, and their simulated worlds."""
