"""The master problem of Mufalli's column generation: relaxed for its prices, and with integers."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column
from uav_mission_planner.planners.collect.papers.program import Program, relax
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit


class Duals(NamedTuple):
    """Each is for all of a target's units. The last k is for a plain value, and the rest are s."""

    vehicle: Floats  # [v]; alpha
    stock: Floats  # [s]; beta
    demand: Floats  # [t, k]; nu
    sensor: Floats  # [v, t, k]; psi
    visit: Floats  # [v, t]; xi, summed over k


class _Choice(NamedTuple):
    """The variables of the columns, under constraints 23 and 24. Here c is a column."""

    program: Program
    taken: Indices  # [c]
    vehicle: Indices  # [c]
    carried: Mask  # [c, s]
    column: Indices  # [stop]
    target: Indices  # [stop]
    vehicle_rows: Indices
    stock_rows: Indices


def _choice(benefits: Benefits, columns: Sequence[Column], most: float) -> _Choice:
    program, stock = Program(), benefits.instance.sensors.stock
    taken = program.variables(len(columns), most, whole=True)
    vehicle = np.array([each.vehicle for each in columns], dtype=np.int64)
    fitted = np.zeros((len(columns), len(stock)), dtype=bool)
    for c, each in enumerate(columns):
        fitted[c, list(each.fitting)] = True
    vehicle_rows = program.rows(len(benefits.vehicles), 1.0)
    stock_rows = program.rows(len(stock), stock)
    program.add(vehicle_rows[vehicle], taken)
    program.add(stock_rows[np.nonzero(fitted)[1]], taken[np.nonzero(fitted)[0]])
    column = np.repeat(np.arange(len(columns)), [len(each.targets) for each in columns])
    target = np.fromiter(chain.from_iterable(each.targets for each in columns), np.int64)
    carried = fitted | benefits.instance.fleet.aboard[vehicle]
    return _Choice(program, taken, vehicle, carried, column, target, vehicle_rows, stock_rows)


def duals(benefits: Benefits, columns: Sequence[Column], time_limit: TimeLimit) -> Duals | None:
    """Of equations 22 to 27. None if the time runs out."""
    choice = _choice(benefits, columns, np.inf)
    program, (vehicles, targets) = choice.program, benefits.plain.shape
    by_sensor = benefits.by_sensor * benefits.instance.places.allowed[:, :, None]
    worth = np.concatenate([by_sensor, benefits.plain[:, :, None]], axis=2)
    types = worth.shape[2]

    # The sums over a vehicle's columns get variables of their own, which keeps the rows short.
    visits, sensors = program.variables(vehicles * targets), program.variables(vehicles * types)
    visit_rows, sensor_rows = program.rows(len(visits)), program.rows(len(sensors))
    program.add(visit_rows, visits)
    program.add(sensor_rows, sensors)
    stop = choice.vehicle[choice.column] * targets + choice.target
    program.add(visit_rows[stop], choice.taken[choice.column], -1.0)
    c, s = np.nonzero(choice.carried)
    program.add(sensor_rows[choice.vehicle[c] * types + s], choice.taken[c], -1.0)

    v, t, k = np.nonzero(worth)
    delivered = program.variables(len(v), gain=worth[v, t, k])
    demand_rows = program.rows(targets * types, 1.0)
    program.add(demand_rows[t * types + k], delivered)
    needs = k < types - 1
    with_sensor = program.cap(delivered[needs], sensors[(v * types + k)[needs]])
    with_visit = program.cap(delivered, visits[v * targets + t])

    if (prices := relax(program.arrays(), time_limit)) is None:
        return None
    sensor, visit = np.zeros((2, *worth.shape))
    sensor[v[needs], t[needs], k[needs]] = prices.of_rows[with_sensor]
    visit[v, t, k] = prices.of_rows[with_visit]
    return Duals(
        prices.of_rows[choice.vehicle_rows],
        prices.of_rows[choice.stock_rows],
        prices.of_rows[demand_rows].reshape(targets, types),
        sensor,
        visit.sum(axis=2),
    )


def integer_program(benefits: Benefits, columns: Sequence[Column]) -> Program:
    """Its whole solutions are the paper's. It ties a benefit to a column that has both the visit
    and the sensor, where the paper asks for each apart, so it is much the quicker to solve.
    """
    choice = _choice(benefits, columns, 1.0)
    program, column, t = choice.program, choice.column, choice.target
    earned = benefits.by_sensor[t] * choice.carried[column]
    is_shared = benefits.instance.tasks.may_split[t]

    stop, s = np.nonzero(earned * is_shared[:, None])
    items, item = np.unique(t[stop] * earned.shape[1] + s, return_inverse=True)
    _offer(choice, benefits.by_sensor.ravel()[items], item, column[stop])

    # A target that only one vehicle may stop at pays one of the sums that it is offered.
    sums = benefits.plain[choice.vehicle[column], t] + earned.sum(axis=1)
    pairs, item = np.unique((t + 1j * sums)[~is_shared], return_inverse=True)
    paid = _offer(choice, pairs.imag, item, column[~is_shared])
    program.add(program.rows(len(benefits.by_sensor), 1.0)[pairs.real.astype(np.int64)], paid)
    return program


def _offer(choice: _Choice, worth: Floats, item: Indices, column: Indices) -> Indices:
    """Each item pays once, if a column that offers it is taken."""
    program = choice.program
    paid, rows = program.variables(len(worth), 1.0, worth), program.rows(len(worth))
    program.add(rows, paid)
    program.add(rows[item], choice.taken[column], -1.0)
    return paid
