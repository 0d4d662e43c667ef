"""From an instance to a solution, with a proof or a bound."""
