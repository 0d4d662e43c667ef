"""Random numbers that depend on a seed alone, whichever thread draws them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole


@inner_inline
def next_random(state: int) -> tuple[int, int]:
    """SplitMix64: the next state, and 63 random bits."""
    bits = np.uint64(state) + np.uint64(0x9E3779B97F4A7C15)
    following = whole(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(following), whole((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@inner_inline
def uniform(tally: NDArray[Any]) -> float:
    """From 0 to under 1. `tally` is one record, with a `random_state`."""
    tally[0].random_state, bits = next_random(tally[0].random_state)
    return float((bits >> 10) * 2.0**-53)


@inner_inline
def below(tally: NDArray[Any], count: int) -> int:
    return int(uniform(tally) * count)


@inner
def lcg_uniform(random: NDArray[np.uint64]) -> float:
    """Knuth's 64-bit linear congruential generator, of which the high bits are good."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(random[0] >> np.uint64(11)) + 0.5) / 2.0**53
