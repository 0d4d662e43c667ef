"""The least flight that a stay at each target takes, and the most that the fleet can give.

A *stay* is a run of pictures that a vehicle takes at one place without leaving it. Every place has
a disc that overlaps no other, and a stay pays for crossing that disc in and out, for one picture,
and for the time from its first picture to its last. Targets in one place share all of that.

These are limits for any plan that the checker passes, so they know nothing of layers, pads and
margins. They take no account of detours and wind, which only add time.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import Mission, VehicleType
from uav_mission_planner.model.situation import Situation, VehicleState
from uav_mission_planner.vehicle.energy import energy_of
from uav_mission_planner.vehicle.performance import performance_of

_NEIGHBOURS = 4
_GROWTH_ROUNDS = 4
_NO_LEG = 2 * dynamics.SAME_PLACE  # m; the travel model lets a real vehicle skip less than this
_ALLOWANCE = 0.01  # s or m, in favour of a target that is only just in reach


class Stays(NamedTuple):
    """Arrays are by target. Costs are in one unit for all types: a type's mean stay is 1."""

    earliest: Floats
    """Infinite where nobody can go."""
    cost: Floats
    hover_cost: Floats
    """For each second from a stay's first picture to its last."""
    budget: float
    least_service_time: float


class _Squadron:
    """The vehicles of one type, and the least times in which they get to and from each target."""

    def __init__(
        self, mission: Mission, situation: Situation, type_: VehicleType, names: Sequence[str]
    ) -> None:
        self.type_, self._mission, self._now = type_, mission, situation.now
        self._states = [situation.vehicles[name] for name in names]
        self._spares = sum(n for (_, name), n in situation.stock.items() if name == type_.name)
        self.performance = performance = performance_of(mission, type_)
        self._energy = energy_of(mission, mission.vehicle_by_id[names[0]])
        height = mission.least_climb(type_)
        self._climb, self._descent = (
            performance.takeoff_time(height),
            performance.landing_time(height),
        )

    def survey(self, places: Floats, skipped: float) -> None:
        """`skipped` is how far a vehicle may get in no time."""
        type_, radius = self.type_, self._mission.station_radius
        sites = np.array([station.place.xy for station in self._mission.stations], dtype=float)

        def flight(origins: Floats, goals: Floats, spared: float) -> Floats:
            times: Floats = np.maximum(0.0, cdist(origins, goals) - spared - skipped) / type_.speed
            return times

        aloft = [state for state in self._states if state.station is None]
        origins = np.array([state.place.xy for state in aloft], dtype=float).reshape(-1, 2)
        ready = np.array([state.ready_at for state in aloft], dtype=float)[:, None]
        from_site = flight(sites, places, radius)
        self._from_aloft, self._to_site = flight(origins, places, 0.0), from_site.min(axis=0)

        on_ground = (ready + flight(origins, sites, radius)).min(axis=0, initial=np.inf)
        for s, station in enumerate(self._mission.stations):
            here = (max(self._now, v.ready_at) for v in self._states if v.station == station.id)
            on_ground[s] = min([on_ground[s], *here])
        # A vehicle may land on one side of a station, and take off from the other.
        between = flight(sites, sites, 2 * radius)
        while ((sooner := (on_ground[:, None] + between).min(axis=0)) < on_ground).any():
            on_ground = sooner

        rest = type_.service_time + self._to_site + self._descent - _ALLOWANCE
        batteries = np.array([self._energy.flight_time(state.charge) for state in aloft])[:, None]
        direct = np.where(self._from_aloft + rest <= batteries, ready + self._from_aloft, np.inf)
        fullest = self._energy.flight_time(
            max(float(self._spares > 0), *(v.charge for v in self._states))
        )
        launched = (on_ground[:, None] + from_site).min(axis=0) + self._climb
        launched[self._climb + self._to_site + rest > fullest] = np.inf
        self.earliest: Floats = np.minimum(launched, direct.min(axis=0, initial=np.inf))

    def costs(self, discs: Floats, nearest: Floats, horizon: float) -> tuple[Floats, float]:
        """The seconds that a stay at each target takes, and those that there are for stays."""
        type_, served = self.type_, np.isfinite(self.earliest)
        vertical = self._climb + self._descent
        crossing = discs / type_.speed + self._least_loss(nearest) / 2
        # Else a stay that is reached from the ground would be charged more than it took.
        crossing = np.minimum(crossing, self._to_site + vertical / 2)
        approach = float((self._to_site - crossing)[served].min())
        # What a sortie takes beyond its stays, after the last and in all.
        way_home, overhead = approach + self._descent, max(0.0, 2 * approach + vertical)
        fresh = max(0.0, self._energy.flight_time(1.0) - overhead)
        efficiency = fresh / (self._energy.flight_time(1.0) + type_.swap_time) if fresh else 0.0
        # The last picture only has to begin by the horizon.
        closing = horizon + type_.service_time + float(crossing[served].max()) + way_home
        ways_in = iter((self._from_aloft - crossing)[:, served].min(axis=1).tolist())
        by_clock = on_board = 0.0
        for state in self._states:
            lost = overhead if state.station else min(overhead, next(ways_in) + way_home)
            battery, window = (
                self._energy.flight_time(state.charge),
                closing - self._sets_off(state),
            )
            first = max(0.0, battery - lost)
            swapping = window * efficiency + max(0.0, first - battery * efficiency)
            most = max(0.0, min(swapping, window - min(0.0, lost)))
            by_clock, on_board = by_clock + most, on_board + min(most, first)
        seconds = np.where(served, 2 * crossing + type_.service_time, np.inf)
        return seconds, min(by_clock, on_board + self._spares * fresh)

    def _sets_off(self, state: VehicleState) -> float:
        return max(self._now, state.ready_at) if state.station else state.ready_at

    def _least_loss(self, lengths: Floats) -> Floats:
        """What speeding up and braking add to any leg of at least such a length."""
        kinematics = self.performance.kinematics(stops=self.type_.service_time > 0)
        braking = kinematics.speed / kinematics.acceleration
        short = np.minimum(lengths, kinematics.speed * braking)
        loss = (1 + kinematics.end_loss) * np.sqrt(
            short / kinematics.acceleration
        ) - short / kinematics.speed
        lost = np.minimum(loss, kinematics.end_loss * braking) + kinematics.settle_time
        return np.asarray(lost * (lengths > 0))


def price_stays(mission: Mission, situation: Situation, horizon: float) -> Stays:
    places = np.array([target.xy for target in mission.targets], dtype=float)
    heights = np.array([-np.inf if t.alt is None else t.alt for t in mission.targets], dtype=float)
    if mission.terrain:
        # How high a layer lies over a target depends on the slope there.
        heights[:] = -np.inf
    earliest, barred = np.full(len(places), np.inf), _barred(mission, places)
    skipped = 0.0 if mission.idealised else _NO_LEG * (1 + _crowded(places))
    squadrons = _squadrons(mission, situation)
    for squadron in squadrons:
        squadron.survey(places, skipped)
        squadron.earliest[barred] = np.inf
        squadron.earliest[heights > squadron.performance.heights[1] + _ALLOWANCE] = np.inf
        earliest = np.minimum(earliest, squadron.earliest)
    squadrons = [each for each in squadrons if np.isfinite(each.earliest).any()]
    served = np.isfinite(earliest)
    discs, nearest, sharing = np.zeros(len(places)), np.zeros(len(places)), np.ones(len(places))
    if squadrons:
        spots, spot = _distinct(places[served])
        radii, spacing = _discs(spots, 0.0 if mission.idealised else _NO_LEG)
        discs[served], nearest[served] = radii[spot], spacing[spot]
        sharing[served] = np.bincount(spot)[spot]
    cost, hover_cost, budget = np.full(len(places), np.inf), math.inf, 0.0
    for squadron in squadrons:
        seconds, available = squadron.costs(discs, nearest, horizon)
        unit = float(seconds[np.isfinite(seconds)].mean()) or 1.0
        cost, hover_cost = np.minimum(cost, seconds / unit), min(hover_cost, 1 / unit)
        budget += available / unit
    service = min((each.type_.service_time for each in squadrons), default=0.0)
    earliest = np.maximum(earliest, situation.now)
    return Stays(earliest, cost / sharing, hover_cost / sharing, budget, service)


def _squadrons(mission: Mission, situation: Situation) -> list[_Squadron]:
    names = defaultdict(list)
    for name in situation.vehicles:
        names[mission.vehicle_by_id[name].type].append(name)
    return [
        _Squadron(mission, situation, type_, own)
        for type_, own in names.items()
        if not performance_of(mission, type_).is_windbound
    ]


def _barred(mission: Mission, places: Floats) -> NDArray[np.bool_]:
    """Well inside a zone's true outline, or well outside the fence."""
    barred = np.zeros(len(places), dtype=bool)
    for zone in mission.no_fly:
        if zone.radius:
            barred |= np.hypot(*(places - zone.outline[0]).T) < zone.radius - _ALLOWANCE
        else:
            core = shapely.Polygon(zone.outline).buffer(-_ALLOWANCE)
            barred |= shapely.contains_xy(core, *places.T)
    if mission.fence:
        barred |= ~shapely.contains_xy(shapely.Polygon(mission.fence).buffer(_ALLOWANCE), *places.T)
    return barred


def _crowded(places: Floats) -> int:
    """How many legs between different places may be short enough to take no time."""
    spots = _distinct(places)[0]
    return min(len(spots), len(KDTree(spots).query_pairs(_NO_LEG, output_type="ndarray")))


def _distinct(places: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Each place once, and the row among those of each given one."""
    # As complex numbers they sort many times faster than as rows.
    spots, rows = np.unique(places[:, 0] + 1j * places[:, 1], return_inverse=True)
    return np.column_stack([spots.real, spots.imag]), rows


def _discs(spots: Floats, skipped: float) -> tuple[Floats, Floats]:
    """The radii of discs that do not overlap, and each place's distance from the next."""
    if len(spots) == 1:
        return np.array([np.inf]), np.array([np.inf])
    ranks = range(2, min(len(spots), _NEIGHBOURS + 1) + 1)
    lengths, neighbours = (each.T.copy() for each in KDTree(spots).query(spots, k=ranks))
    lengths = np.maximum(0.0, lengths - skipped)
    radii = lengths[0] / 2
    for _ in range(_GROWTH_ROUNDS):
        # The cap keeps apart the discs of places that are not among each other's neighbours.
        room = np.minimum((lengths - radii[neighbours]).min(axis=0), lengths[-1] / 2)
        radii = (radii + room) / 2
    return np.minimum(radii, (lengths - radii[neighbours]).min(axis=0)), lengths[0]
