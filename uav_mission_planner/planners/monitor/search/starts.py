"""The schedules that annealing starts from, most of them cut from one closed tour."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.monitor.search.annealing import REBUILD, Annealer, DividedBudget
from uav_mission_planner.planners.monitor.search.follow_kernel import Style, follow
from uav_mission_planner.planners.monitor.search.frames import Framer
from uav_mission_planner.planners.monitor.search.problem import NONE, Problem, Schedule, nearest
from uav_mission_planner.planners.monitor.search.rosters import Rosters
from uav_mission_planner.planners.monitor.search.tour_kernel import shorten
from uav_mission_planner.planners.monitor.sorties import Instance
from uav_mission_planner.planners.monitor.tables import Ints
from uav_mission_planner.planners.request import MAX_VISITS
from uav_mission_planner.planners.roster import paces

_NEIGHBOURS = 8
_FEWEST_TO_KICK = 6
_LIFT = 3.0  # usual distances between neighbours, for a priority e times as high
_GOLDEN = 0.618
_MEAN_GAP, _MOST_TOO_LONG, _REWEIGHINGS = 0.6, 5.0, 4  # the first is a share of `max_gap`
_NEAR_THE_BEST = 0.7  # of the rosters that are drawn at random
_STRETCH = 40  # points
_TRIES_A_KICK = 350
_KICKS_AT_ONCE = 200
_MOST_KICKS_A_POINT = 30
_LONG_AGO = 10  # periods
_COVER = REBUILD._replace(hottest=0.3, coldest=0.07)
_TRIES_TO_COVER, _MOST_COVERS = 8000, 12  # tries a point, in one run


class Tour:
    def __init__(self, problem: Problem, seed: int) -> None:
        matrix = problem.legs.matrix
        self._points = np.flatnonzero(problem.legs.can_picture.any(axis=0))
        ground = np.column_stack([matrix.x, matrix.y])[self._points]
        following = problem.near[self._points, 0]
        spacing = np.hypot(*(ground.T - [matrix.x[following], matrix.y[following]])).mean()
        # Priority as a height, so that the tour stays among points that are due at the same rate.
        height = _LIFT * spacing * np.log(np.maximum(problem.weight[self._points], 1e-3)) / 2
        self._places = np.column_stack([ground, height])
        self._near = nearest(self._places, _NEIGHBOURS)
        self._order = _along_hilbert_curve(ground)
        self._seed, self._is_new = seed, True
        self.shorten(0)

    @property
    def points(self) -> Ints:
        return self._points[self._order]

    @property
    def lengths(self) -> Floats:
        """Of the straight line from each of `points` to the next."""
        ground = self._places[self._order, :2]
        return np.hypot(*(np.roll(ground, -1, axis=0) - ground).T)

    def shorten(self, kicks: int) -> None:
        if len(self._order) >= _FEWEST_TO_KICK:
            shorten(self._places, self._near, self._order, self._is_new, kicks, self._seed)
            self._seed, self._is_new = self._seed + 1, False


def _along_hilbert_curve(places: Floats) -> Ints:
    side = 1 << 12
    scaled = (places - places.min(axis=0)) * (side - 1) / (np.ptp(places, axis=0).max() or 1.0)
    x, y = scaled.astype(np.int64).T
    along = np.zeros(len(places), dtype=np.int64)
    while side := side // 2:
        east, north = (x & side) > 0, (y & side) > 0
        along = 4 * along + ((3 * east) ^ north)
        x, y = (np.where(east & ~north, ~each, each) for each in (x, y))
        x, y = np.where(north, x, y), np.where(north, y, x)
    return np.argsort(along, kind="stable")


class Starts:
    def __init__(self, instance: Instance, problem: Problem, seed: int) -> None:
        self._instance, self._problem, self._random = instance, problem, random.Random(seed)
        self._tour = Tour(problem, seed)
        self._vehicles = len(instance.fleet.itineraries)
        self._staggered = (np.arange(self._vehicles) * _GOLDEN + 0.5) % 1
        self.rosters = Rosters(instance, problem) if instance.request.mission.is_rostered else None

    @property
    def has_one_priority(self) -> bool:
        """Or nearly; then it is best to visit all points equally often."""
        weights = self._problem.weight[self._tour.points]
        return bool(np.sqrt(weights).std() <= 0.2 * np.sqrt(weights).mean())

    def greedy(self) -> Schedule:
        return self._filled(self._problem, self._bare_frame.copy(), self._free_style(_STRETCH))

    def at_other_paces(self) -> Iterator[Schedule]:
        """Greedy ones, if the mission is rostered."""
        if self.rosters:
            for frame in map(self.rosters.at, paces.USUAL[1:]):
                yield self._filled(self._problem, frame, self._free_style(_STRETCH))

    def at_random(self, best: Schedule) -> Schedule:
        """With other vehicles getting the spares, and other waits."""
        draw = self._random
        if self.rosters and draw.random() < _NEAR_THE_BEST:
            frame = self.rosters.near(best, draw)
        elif self.rosters:
            frame = self.rosters.at(paces.at_random(draw))
        else:
            framer = Framer(self._instance, self._problem)
            framer.give_out_spares(draw)
            frame = framer.schedule([draw.random() ** 2 for _ in range(self._vehicles)])
        style = self._free_style(draw.choice((1, 4, 16, 64)))
        return self._filled(self._problem, frame, style)

    def intended(self) -> Schedule:
        """The plan being flown, with new sorties for any spares that it leaves."""
        frame = self._frame(self._instance.request.situation.intended)
        return self._filled(self._problem, frame, self._free_style(_STRETCH))

    def convoy(self) -> Schedule:
        """All vehicles go round the tour, evenly spaced: the best patrol, if batteries last."""
        frame, points, matrix = (
            self._bare_frame.copy(),
            self._tour.points,
            self._problem.legs.matrix,
        )
        firsts = frame.sorties[frame.sorties["is_first"]]
        along = np.concatenate([[0.0], (self._tour.lengths + 1e-9).cumsum()])
        out = self._problem.legs.out[firsts["vehicle"], firsts["origin"] - len(matrix.x)]
        nearest = along[out[:, points].argmin(axis=1)]
        places = nearest.min() + nearest.argsort().argsort() * along[-1] / self._vehicles
        entries = np.searchsorted(along, places % along[-1]) % len(points)
        style = self._free_style(_STRETCH)._replace(
            reluctance=1e6, thrift=0.0, homing=0.0, entries=entries
        )
        return self._filled(self._problem, frame, style)

    def shorten_tour(self, budget: DividedBudget, share: float) -> None:
        until = budget.spent + share
        for _ in range(_MOST_KICKS_A_POINT * len(self._tour.points) // _KICKS_AT_ONCE):
            if budget.spent >= min(1.0, until):
                return
            self._tour.shorten(_KICKS_AT_ONCE)
            budget.charge(_KICKS_AT_ONCE * _TRIES_A_KICK)

    def periodic(self, budget: DividedBudget, share: float) -> Schedule | None:
        """Each vehicle repeats its first sorties, which between them see every point once."""
        frame, problem = self._bare_frame.copy(), self._problem
        sorties = frame.sorties
        firsts = np.flatnonzero(sorties["is_first"])
        rank = np.arange(len(sorties)) - firsts[sorties["vehicle"]]
        travel = self._instance.fleet.itineraries[0].travel
        kinematics, service = (
            travel.kinematics(stops=travel.type.service_time > 0),
            travel.type.service_time,
        )
        lap = (kinematics.least_times(self._tour.lengths) + service).sum()
        flown = np.bincount(rank, sorties["battery"]).cumsum()
        period = int(np.searchsorted(flown, 0.95 * lap)) + 1
        if 2 * period > len(flown):
            return None
        pattern = sorties[rank < period]
        pattern["is_last"] |= rank[rank < period] == period - 1
        pattern["latest"] = pattern["start"]
        # With the last visits long ago and the horizon far off, only a point's first visit counts.
        end = float((pattern["start"] + pattern["battery"]).max())
        far = _LONG_AGO * (end - float(pattern["start"].min()))
        long_ago, no_limits = (np.full(len(problem.seen), each) for each in (end - far, np.inf))
        covering = problem._replace(seen=long_ago, max_gap=no_limits)
        first = Schedule(pattern, frame.visits, np.zeros_like(frame.spares), end + far)
        first = self._filled(covering, first, self._free_style(8))
        annealer = Annealer(covering, budget, self._random.getrandbits(32))
        runs = max(1, round(share * budget.work / (_TRIES_TO_COVER * len(self._tour.points))))
        covers = [annealer.run(first, _COVER, share / runs) for _ in range(min(runs, _MOST_COVERS))]
        routes = min(covers, key=lambda cover: cover.staleness).schedule.routes()
        model = np.flatnonzero(pattern["is_first"])[sorties["vehicle"]] + rank % period
        sorties["size"] = [len(routes[s]) for s in model]
        repeated = frame._replace(visits=np.concatenate([routes[s] for s in model]))
        return repeated if _has_only_possible_legs(problem, repeated) else None

    @cached_property
    def _bare_frame(self) -> Schedule:
        return self._frame()

    def _frame(self, intended: Mapping[str, Sequence[Step]] | None = None) -> Schedule:
        if self.rosters:
            return self.rosters.going_on(intended) if intended else self.rosters.at(paces.USUAL[0])
        framer = Framer(self._instance, self._problem)
        if intended:
            framer.adopt(intended)
        framer.give_out_spares()
        return framer.schedule(self._staggered.tolist())

    def _free_style(self, stretch: int) -> Style:
        stretch = min(stretch, math.ceil(len(self._tour.points) / (2 * self._vehicles)))
        return Style(stretch, 2.0, 0.3, 1.0, np.full(self._vehicles, NONE))

    def _filled(self, problem: Problem, frame: Schedule, style: Style) -> Schedule:
        """A point that gets too few visits for its `max_gap` is given more weight."""
        span = frame.horizon - self._instance.request.situation.now
        for _ in range(_REWEIGHINGS if np.isfinite(problem.max_gap).any() else 0):
            visits = self._followed(problem, frame.copy(), style).visits
            gaps = span / (1 + np.bincount(visits, minlength=len(problem.seen)))
            too_long = np.clip(gaps / (_MEAN_GAP * problem.max_gap + 1.0), 1.0, _MOST_TOO_LONG)
            if (too_long == 1).all():
                break
            problem = problem._replace(weight=problem.weight * too_long**3)
            style = style._replace(stretch=max(1, style.stretch // 2))
        return self._followed(problem, frame, style)

    def _followed(self, problem: Problem, frame: Schedule, style: Style) -> Schedule:
        owners, points = follow(problem, frame, self._tour.points, style, MAX_VISITS)
        frame.sorties["size"] = np.bincount(owners, minlength=len(frame.sorties))
        return frame._replace(visits=points[np.argsort(owners, kind="stable")])


def _has_only_possible_legs(problem: Problem, schedule: Schedule) -> bool:
    legs, count = problem.legs, len(problem.seen)
    return all(
        np.isfinite(legs.out[each["vehicle"], each["origin"] - count, route[:1]]).all()
        and np.isfinite(legs.home[each["vehicle"], each["destination"] - count, route[-1:]]).all()
        for each, route in zip(schedule.sorties, schedule.routes(), strict=True)
    )
