"""Simulated aircraft that speak MAVLink, their crew, and the virtual-time loop."""
