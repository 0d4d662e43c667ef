"""Changes to a sortie that need no solve. These only compute, and send nothing."""
