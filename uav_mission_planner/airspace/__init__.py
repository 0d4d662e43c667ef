"""Geodesy, routes round no-fly zones, travel times, pads and height layers."""
