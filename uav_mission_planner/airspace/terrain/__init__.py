"""Layers that follow the ground, the quickest routes along them, and level places to land."""
