"""Keep every point's picture fresh on a limited stock of batteries."""
