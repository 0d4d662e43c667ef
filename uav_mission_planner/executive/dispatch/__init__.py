"""Gets assignments on board, and carries out the operator's commands."""
