"""What the planners and the executive assume of a vehicle. The checker does not use it."""
