"""Shares the tasks among the sorties by ruin and recreate: the most tasks, then the least cost."""

import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from uav_mission_planner.planners.cooperate.sorties.timing import (
    Problem,
    Sorties,
    Timer,
    Timetable,
)

_MOST_TIMED = 4  # places that fit, for one task; the cheapest in fuel come first
_MOST_RUINED = 8
_PATIENCE = 40  # steps for each task, without a better plan
_BLINKS = 0.1
_WORSE_BY = 0.01  # of the cost, that a step may be and still be taken
_DEARER = 1e-9

Fleet = tuple[Sorties, ...]
Visiting = tuple[int, int]
"""A vehicle, and its stop among those of its further sorties."""


class Roster(NamedTuple):
    fleet: Fleet
    times: Timetable

    @property
    def merit(self) -> tuple[int, float]:
        return len(self.times.starts), -self.times.cost


class Rules(NamedTuple):
    needs: Sequence[tuple[int, int]]
    """Each task with one that it is not flown without."""
    clashes: Collection[tuple[Visiting, Visiting]]
    """Both ways round."""
    as_further: Sequence[Sequence[int]]
    """By vehicle: each stop of its first sortie as one of its further sorties."""


class Search:
    def __init__(self, problem: Problem, rules: Rules, tasks: Collection[int], seed: int) -> None:
        self._problem, self._rules, self._tasks = problem, rules, sorted(tasks)
        self._timer, self._random = Timer(problem), random.Random(seed)
        self._stops: defaultdict[tuple[int, bool, int], list[int]] = defaultdict(list)
        for uav in range(len(problem.turnarounds)):
            for is_further in (False, True):
                for stop, task in enumerate(problem.tables(uav, is_further).task.tolist()):
                    self._stops[uav, is_further, task].append(stop)
        self._soonest = problem.instance.earliest.tolist()
        for _ in self._tasks:
            for earlier, later, gap in problem.instance.lags:
                self._soonest[later] = max(self._soonest[later], self._soonest[earlier] + gap)

    def run(self, hint: Fleet, work: float, must_end: Callable[[], bool]) -> Roster:
        """With no `work` to spend, a hint that has every task stays as it is."""
        best = present = self._whole(self._recreated(self._from_hint(hint), blinks=0.0))
        in_vain = 0
        while self._timer.work < work and in_vain < _PATIENCE * len(self._tasks):
            if must_end():
                break
            in_vain += 1
            if (ruined := self._without(present, self._ruin(present))) is None:
                continue
            new = self._whole(self._recreated(ruined, _BLINKS))
            count, cost = len(present.times.starts), present.times.cost
            if new.merit >= (count, -cost * (1 + _WORSE_BY * self._random.random())):
                present = new
            if new.merit > (best.merit[0], best.merit[1] + _DEARER):
                best, in_vain = new, 0
        return best

    def _from_hint(self, hint: Fleet) -> Roster:
        """As much of it as still fits. It may lack a task that another needs."""
        empty: Fleet = tuple(((),) for _ in hint)
        nothing = self._timer.timetable(empty)
        assert nothing is not None
        roster = Roster(empty, nothing)
        for depth in range(max(map(len, hint), default=0)):
            for uav, own in enumerate(hint):
                n = len(roster.fleet[uav]) if depth else 0
                for stop in own[depth] if depth < len(own) else ():
                    kept = roster.fleet[uav]
                    longer = (*kept[:n], (*(kept[n] if n < len(kept) else ()), stop))
                    task = self._problem.tables(uav, n).task.item(stop)
                    is_open = task in self._tasks and task not in roster.times.starts
                    if is_open and self._goes_with(self._visits(roster), uav, n, stop):
                        roster = self._changed(roster, uav, longer) or roster
        return roster

    def _ruin(self, roster: Roster) -> set[int]:
        starts, draw = roster.times.starts, self._random
        if not starts:
            return set()
        count, way = draw.randint(1, min(len(starts), _MOST_RUINED)), draw.random()
        if way < 0.4:
            return set(draw.sample(sorted(starts), count))
        visits, centre = self._visits(roster), draw.choice(sorted(starts))
        if way < 0.6:
            return {task for task in starts if visits[task][0] == visits[centre][0]}
        return set(sorted(starts, key=lambda task: abs(starts[task] - starts[centre]))[:count])

    def _without(self, roster: Roster, tasks: Collection[int]) -> Roster | None:
        """None if the rest can no longer be flown, as where a vehicle loses its first sortie."""
        fleet = []
        for uav, own in enumerate(roster.fleet):
            first, *further = (
                tuple(s for s in stops if self._problem.tables(uav, n).task.item(s) not in tasks)
                for n, stops in enumerate(own)
            )
            fleet.append(self._closed_up(uav, (first, *filter(None, further))))
        may_fly = all(self._may_fly(uav, own) for uav, own in enumerate(fleet))
        times = self._timer.timetable(fleet) if may_fly else None
        return times and Roster(tuple(fleet), times)

    def _closed_up(self, uav: int, own: Sorties) -> Sorties:
        """A vehicle that has not flown yet has its next sortie as its first."""
        as_first = {further: stop for stop, further in enumerate(self._rules.as_further[uav])}
        if self._may_fly(uav, own) or own[0] or not as_first.keys() >= {*own[1]}:
            return own
        return (tuple(as_first[stop] for stop in own[1]), *own[2:])

    def _whole(self, roster: Roster) -> Roster:
        """Without the tasks that lack one which they need."""
        while lacking := {
            task
            for task, needed in self._rules.needs
            if task in roster.times.starts and needed not in roster.times.starts
        }:
            roster = self._without(roster, lacking) or self._from_hint(((),) * len(roster.fleet))
        return roster

    def _recreated(self, roster: Roster, blinks: float) -> Roster:
        instance, draw = self._problem.instance, self._random
        orders: list[Callable[[int], tuple[float, ...]]] = [
            lambda task: (self._soonest[task], instance.latest[task]),
            lambda task: (instance.latest[task], self._soonest[task]),
            lambda task: (-instance.dwell[task],),
            lambda _: (draw.random(),),
        ]
        left = (task for task in self._tasks if task not in roster.times.starts)
        for task in sorted(left, key=draw.choice(orders) if blinks else orders[0]):
            best, timed = None, 0
            for least, uav, own in sorted(self._places(roster, task)):
                if timed >= _MOST_TIMED or (best and roster.times.cost + least > best.times.cost):
                    break
                if draw.random() >= blinks and (new := self._changed(roster, uav, own)):
                    is_taken = best is None or new.times.cost < best.times.cost
                    best, timed = new if is_taken else best, timed + 1
            roster = best or roster
        return roster

    def _places(self, roster: Roster, task: int) -> Iterator[tuple[float, int, Sorties]]:
        """Each with what it adds to the cost, but for any loiter."""
        weights, span, visits = (
            self._problem.instance.weights,
            self._timer.span,
            self._visits(roster),
        )
        for uav, own in enumerate(roster.fleet):
            is_new = not (any(own) or self._problem.turnarounds[uav].may_begin)
            fee = weights.vehicles * is_new * (1 + self._random.uniform(-_BLINKS, _BLINKS))
            for n, stops in enumerate(own):
                before = span(uav, n, stops).fuel
                for stop in self._stops[uav, n > 0, task]:
                    for at in range(len(stops) + 1 if self._goes_with(visits, uav, n, stop) else 0):
                        after = span(uav, n, longer := (*stops[:at], stop, *stops[at:]))
                        if after.slack >= 0:
                            added = fee + weights.fuel * (after.fuel - before)
                            yield added, uav, (*own[:n], longer, *own[n + 1 :])
            for stop in self._stops[uav, True, task]:
                alone = span(uav, 1, (stop,))
                if alone.slack >= 0 and self._goes_with(visits, uav, 1, stop):
                    added = fee + weights.fuel * alone.fuel
                    yield from ((added, uav, each) for each in self._with_sortie(uav, own, stop))

    def _with_sortie(self, uav: int, own: Sorties, stop: int) -> Iterator[Sorties]:
        yield from ((*own[:n], (stop,), *own[n:]) for n in range(1, len(own) + 1))
        as_further = self._rules.as_further[uav]
        if own[0] and stop in as_further:
            yield (as_further.index(stop),), tuple(as_further[s] for s in own[0]), *own[1:]

    def _changed(self, roster: Roster, uav: int, own: Sorties) -> Roster | None:
        fleet = (*roster.fleet[:uav], own, *roster.fleet[uav + 1 :])
        times = self._timer.timetable(fleet) if self._may_fly(uav, own) else None
        return times and Roster(fleet, times)

    def _may_fly(self, uav: int, own: Sorties) -> bool:
        turnaround = self._problem.turnarounds[uav]
        return not own[1:] or (
            len(own) <= turnaround.most + 1 and (turnaround.may_begin or bool(own[0]))
        )

    def _visits(self, roster: Roster) -> dict[int, Visiting]:
        return {
            self._problem.tables(uav, n).task.item(stop): self._visiting(uav, n, stop)
            for uav, own in enumerate(roster.fleet)
            for n, stops in enumerate(own)
            for stop in stops
        }

    def _visiting(self, uav: int, sortie: int, stop: int) -> Visiting:
        return uav, stop if sortie else self._rules.as_further[uav][stop]

    def _goes_with(self, visits: dict[int, Visiting], uav: int, sortie: int, stop: int) -> bool:
        instance, task = self._problem.instance, self._problem.tables(uav, sortie).task.item(stop)

        def partners(pairs: Iterable[tuple[int, int]]) -> set[int]:
            others = (b if a == task else a for a, b in pairs if task in (a, b))
            return {visits[other][0] for other in others if other in visits}

        if partners(instance.same_vehicle) - {uav} or uav in partners(instance.different_vehicle):
            return False
        own, clashes = self._visiting(uav, sortie, stop), self._rules.clashes
        return not (clashes and any((own, other) in clashes for other in visits.values()))
