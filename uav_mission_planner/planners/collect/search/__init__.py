"""The default method of `collect`: annealed ruin and recreate."""
