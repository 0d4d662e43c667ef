"""Pictures of plans, flights and fleet-size studies."""
