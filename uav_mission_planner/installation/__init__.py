"""What an installed copy has to make for itself, with the standard library alone."""
