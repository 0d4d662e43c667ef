"""Solves the relaxation, for its bound and for the prices of energy, time and batteries."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csc_array

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.surveil.lookahead.price_kernel import haggle
from uav_mission_planner.planners.surveil.lookahead.relaxation import Relaxation

_ROUNDS = 80
_TIME_OF_A_COLUMN = 15e-9  # s, in one round
_LONGEST_STEP = 0.5
_FIRST_BLUR, _LAST_BLUR = 0.5, 0.008  # of the mean value
_COLUMNS_A_ROW = 5  # of those that the simplex method starts with
_MOST_PASSES = 30
_NO_PROFIT = 1e-7  # of the highest value


def rough_prices(lp: Relaxation, time_left: Callable[[], float]) -> Floats:
    """By resource, for the whole of it."""
    rows = len(lp.capacity)
    worth = float(lp.surveils @ lp.target_prices(lp.value))
    # What each would cost if it were the only limit, and all surveils were alike.
    columns = np.bincount(lp.resource.ravel(), np.tile(lp.value, 3), rows)
    used = np.bincount(lp.resource.ravel(), lp.share.ravel(), rows)
    prices = np.minimum(columns / np.where(used > 0, used, np.inf), worth) / 3
    best, lowest = np.zeros(rows), worth
    demand, steps = np.zeros(rows), np.full(rows, _LONGEST_STEP)
    drift: Floats = np.zeros(rows)
    scratch = np.zeros(len(lp.value)), np.zeros((2, len(lp.surveils)))
    rounds = int(np.clip(time_left() / (_TIME_OF_A_COLUMN * len(lp.value)), 1, _ROUNDS))
    for blur in (lp.value.mean() * np.geomspace(_FIRST_BLUR, _LAST_BLUR, rounds)).tolist():
        if (bound := haggle(lp, prices, *scratch, demand, blur)) < lowest:
            best, lowest = prices, bound
        # A price's step grows for as long as it goes one way, and shrinks when it turns.
        before, drift = drift, np.sign(demand - 1)
        steps = np.minimum(steps * np.where(before == drift, 1.3, 0.6), _LONGEST_STEP)
        prices = prices * np.exp(steps * drift)
        if time_left() <= 0:
            break
    return best


def exact_prices(lp: Relaxation, time_left: Callable[[], float]) -> Floats:
    """By column generation, from the columns that lose least at rough prices."""
    batch = _COLUMNS_A_ROW * (len(lp.capacity) // 2 + len(lp.surveils))
    prices = rough_prices(lp, time_left) if len(lp.value) > batch else np.zeros(len(lp.capacity))
    net = lp.net_values(prices)
    chosen = np.zeros(len(net), dtype=bool)
    chosen[_highest((net - lp.target_prices(net)[lp.target]) / lp.value, batch)] = True
    for _ in range(_MOST_PASSES):
        if (duals := _duals(lp, np.flatnonzero(chosen), time_left())) is None:
            break
        found, of_targets = np.split(duals, [len(lp.capacity)])
        prices = min(found, prices, key=lp.bound)
        profit = np.where(chosen, 0.0, lp.net_values(found) - of_targets[lp.target])
        wanted = _highest(profit, batch)
        wanted = wanted[profit[wanted] > _NO_PROFIT * lp.value.max()]
        if not len(wanted):
            break
        chosen[wanted] = True
    return prices


def _highest(scores: Floats, count: int) -> NDArray[np.intp]:
    return np.argsort(-scores, kind="stable")[:count]


def _duals(lp: Relaxation, columns: NDArray[np.intp], seconds: float) -> Floats | None:
    if seconds <= 0 or not len(columns):
        return None
    resources, count = len(lp.capacity), len(columns)
    rows = np.vstack([lp.resource[:, columns], resources + lp.target[columns]])
    entries = np.vstack([lp.share[:, columns], np.ones(count)])
    matrix = csc_array(
        (entries.T.ravel(), rows.T.ravel().astype(np.int32), 4 * np.arange(count + 1, dtype="i4")),
        shape=(resources + len(lp.surveils), count),
    )
    limits, scale = np.concatenate([np.ones(resources), lp.surveils]), lp.value.max()
    result = linprog(
        -lp.value[columns] / scale,
        matrix,
        limits,
        options={"time_limit": seconds, "presolve": False},
    )
    return np.maximum(-result.ineqlin.marginals * scale, 0.0) if result.success else None
