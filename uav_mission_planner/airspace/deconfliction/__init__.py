"""Keeps vehicles apart with no timing: by layers, pads and vertical corridors."""
