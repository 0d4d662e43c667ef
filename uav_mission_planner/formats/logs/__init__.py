"""Reads flight logs: MAVLink telemetry, PX4's and ArduPilot's own, and our bags."""
