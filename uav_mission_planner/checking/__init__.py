"""Is a plan feasible, and what does it score? Shares no code with any planner."""
