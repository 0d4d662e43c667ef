"""Flies assignments on PX4 and ArduPilot over MAVLink."""
