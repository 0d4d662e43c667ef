"""Missions, plans, fleet state and messages: frozen, typed, and free of I/O."""
