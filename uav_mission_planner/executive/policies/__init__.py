"""What each kind of mission adds to the executive."""
