"""What the executive knows. Each object here is changed only through its own methods."""
