"""What a mission would gain from more vehicles, other types, or more batteries."""
