"""Telemetry and updates in, checked assignments out. Knows no clock, socket or ROS."""
