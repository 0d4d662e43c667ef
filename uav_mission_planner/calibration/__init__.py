"""Fits a vehicle type to recorded flights, and runs the charge estimator over one."""
