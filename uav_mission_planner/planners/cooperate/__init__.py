"""Every task once, under dependencies, with the fewest vehicles and the least fuel."""
