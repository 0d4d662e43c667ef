"""Keeps a `cooperate` fleet in step, by dispatching a simple temporal network."""
