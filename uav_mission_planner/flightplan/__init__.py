"""A plan's steps as what an autopilot is given: legs, a geofence and rally points."""
