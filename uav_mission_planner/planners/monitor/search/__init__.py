"""The method `search`: simulated annealing of a whole schedule of sorties."""
