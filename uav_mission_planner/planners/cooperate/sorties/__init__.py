"""Several sorties a vehicle, with a swap between any two. Nothing is proven of such a plan."""
