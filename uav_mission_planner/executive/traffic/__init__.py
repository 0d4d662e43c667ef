"""Follows other aircraft, and gets the fleet out of their way."""
