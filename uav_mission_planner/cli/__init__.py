"""The `uav-mission` command."""
