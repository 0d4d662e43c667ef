"""Plans and flies observation missions for a fleet of drones."""

import pkgutil

# The generated `msg` and `srv` packages are installed apart from a source checkout.
__path__ = pkgutil.extend_path(__path__, __name__)
