"""What the voltage of a lithium cell at rest says of its charge."""

import numpy as np
from numpy.typing import NDArray

FULL_CELL = 4.2  # V; the voltages here are scaled to a cell that is full at this
USUAL_COUNTS = (1, 2, 3, 4, 6, 8, 12, 14, 16, 18, 24)
PLAUSIBLE = (3.3, 4.45)  # V a cell

# At any voltage, a lithium-ion cell holds more than a lithium-polymer one, so together they bound
# the charge.
_MOST = (
    (3.0, 3.3, 3.5, 3.6, 3.7, 3.8, 4.0, 4.1, 4.2),
    (0, 0.05, 0.17, 0.3, 0.45, 0.57, 0.8, 0.92, 1),
)
_LEAST = ((3.3, 3.69, 3.73, 3.8, 3.87, 4.02, 4.11, 4.2), (0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1))


def least_charge(cell_voltage: float) -> float:
    return float(np.interp(cell_voltage, *_LEAST))


def most_charge(cell_voltage: float) -> float:
    return float(np.interp(cell_voltage, *_MOST))


def voltage_at(charge: float) -> float:
    """Of a lithium-polymer cell."""
    return float(np.interp(charge, _LEAST[1], _LEAST[0]))


def voltages_at(charges: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.interp(charges, _LEAST[1], _LEAST[0])


def likeliest_count(voltage: float, charge: float) -> int:
    """Of the cells in a pack at rest."""
    expected = voltage_at(charge)
    return min(USUAL_COUNTS, key=lambda count: abs(voltage / count - expected))
