"""Which vehicle and sensor watches which target, as the day goes."""
