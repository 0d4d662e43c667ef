"""The planning methods, one file each, behind `solve.solve`."""
