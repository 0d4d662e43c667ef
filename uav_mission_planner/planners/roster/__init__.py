"""Plans with chargers and a crew: first who flies when on which battery, and then where to."""
