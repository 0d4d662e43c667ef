"""Keeps the `max_gap`s of watched targets, by handing each beat from one sortie to the next.

A *beat* is a few such targets that one vehicle can go round in time. A target that may not be left
at all is a beat by itself.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from uav_mission_planner.model.mission import Point, Target
from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.roster.rolling import Sorties, itinerary_in, way_down
from uav_mission_planner.planners.roster.slots import Pace, Roster, Slot

OVERLAP = 20.0  # s by which a watch begins early, as no real vehicle is quite on time
_SHORTEST_WATCH = 5.0  # s
_WORTH_REPEATING = 10.0  # s; a watch that may not pause for so long is drawn out instead
_IN_REACH = 600.0  # s
_A_STOP = 10.0  # s, roughly, of braking and speeding up
_CLOSE_SHAVE = 1e-3  # of a second of overshoot, that one of too little overlap counts as
_AS_GOOD, _AS_FAR = 5.0, 60.0  # s of overlap, and of a watch, that make no difference
_CANDIDATES = 12  # slots that are tried for one hand-over


@dataclass
class _Sortie:
    """One that may take a beat over."""

    key: tuple[str, int]
    steps: list[Step]
    seen_until: dict[str, float]
    sensor_energy: float
    overshoot: float = 0.0


class Relays:
    def __init__(self, request: Request, fleet: Sequence[Itinerary]) -> None:
        mission = request.mission
        self._request, self._fleet = request, {each.vehicle.id: each for each in fleet}
        self._end = mission.duration or math.inf
        self._margin = 0.0 if mission.idealised else OVERLAP
        limited = (t for t in mission.targets if t.max_gap < math.inf and t.max_visits is None)
        self.beats = self._grouped([t for t in limited if mission.policy.hands_over and fleet])

    def paces(self) -> Iterator[Pace]:
        """Those at which each sortie arrives just as the one before it has to leave."""
        for headway in dict.fromkeys(filter(None, map(self._time_on_station, self.beats))):
            for margin in dict.fromkeys((self._margin, self._margin / 4, 0.0)):
                for lanes in range(len(self.beats), len(self._fleet) + 1):
                    yield Pace(least=1.0, stagger=0.0, headway=(headway - margin) / lanes)
                yield Pace(least=1.0, headway=(headway - margin) / len(self.beats))

    def fill(self, roster: Roster) -> tuple[Sorties, float]:
        """Also by how much the gaps are too long in all. Too little overlap counts a little."""
        situation, taken, overshoot = self._request.situation, Sorties(), 0.0
        energies = {name: situation.vehicles[name].sensor_energy for name in roster}
        slots = {(name, n): slot for name, own in roster.items() for n, slot in enumerate(own)}
        seen = {target.id: self._promised(target) for beat in self.beats for target in beat}
        beats = list(self.beats)
        # The beat that is due first chooses first, so that none takes the slots of another.
        while beats:
            beat = min(beats, key=lambda each: self._deadline(each, seen))
            deadline = self._deadline(beat, seen)
            free = sorted(
                (k for k in slots if slots[k].due > deadline), key=lambda k: slots[k].earliest
            )
            tried = (
                self._sortie(k, slots[k], beat, seen, energies[k[0]]) for k in free[:_CANDIDATES]
            )
            offers = [] if deadline >= self._end else [each for each in tried if each.steps]
            if not offers:
                overshoot += max(0.0, self._end - deadline)
                beats.remove(beat)
                continue
            least = min(each.overshoot for each in offers) + _AS_GOOD * _CLOSE_SHAVE
            reach = {
                o.key: self._deadline(beat, o.seen_until) for o in offers if o.overshoot <= least
            }
            # Of those that get about as far, the one whose slot would be over first.
            far = (o for o in offers if reach.get(o.key, -math.inf) > max(reach.values()) - _AS_FAR)
            best = min(far, key=lambda each: slots[each.key].due)
            taken[best.key], energies[best.key[0]] = best.steps, best.sensor_energy
            seen, overshoot = best.seen_until, overshoot + best.overshoot
            del slots[best.key]
        return taken, overshoot

    def _promised(self, target: Target) -> float:
        """Until when it is watched whatever is planned, or else cannot be helped."""
        now = self._request.situation.now
        ends = [visit.end for visit in self._request.situation.visits if visit.target == target.id]
        arrivals = []
        for each in self._fleet.values():
            if view := self._view(each, target):
                climb = each.travel.takeoff_time(each.station) if each.station else 0.0
                arrivals.append(each.time + climb + each.travel.leg(each.place, view[1]).time)
        soonest = min((each for each in arrivals if each < math.inf), default=0.0)
        soonest = min(soonest, now + _IN_REACH) + 2 * self._margin
        return max(
            [0.0, *ends]
            if any(end >= now for end in ends)
            else [0.0, *ends, soonest - target.max_gap]
        )

    @staticmethod
    def _deadline(beat: Sequence[Target], seen: dict[str, float]) -> float:
        return min(seen[target.id] + target.max_gap for target in beat)

    def _sortie(
        self,
        key: tuple[str, int],
        slot: Slot,
        beat: Sequence[Target],
        seen: dict[str, float],
        energy: float,
    ) -> _Sortie:
        """It goes to whichever target is due first, for as long as the slot lasts."""
        itinerary, sortie = (
            itinerary_in(slot, self._fleet[key[0]]),
            _Sortie(key, [], dict(seen), energy),
        )
        seen = sortie.seen_until
        while True:
            target = min(beat, key=lambda each: seen[each.id] + each.max_gap)
            deadline, trial = seen[target.id] + target.max_gap, itinerary.copy()
            if deadline >= self._end and not sortie.steps:
                break
            if (watch := self._watch(trial, slot, target, sortie, len(beat) == 1)) is None:
                break
            late = min(watch.start, self._end) - deadline
            sortie.overshoot += max(0.0, late) + _CLOSE_SHAVE * max(
                0.0, min(0.0, late) + self._margin
            )
            sortie.steps += [*trial.steps[len(itinerary.steps) :], watch]
            trial.follow(watch)
            itinerary, seen[target.id] = trial, max(seen[target.id], watch.end)
            drain = itinerary.vehicle.sensors[watch.sensors[0]].drain_per_hour
            sortie.sensor_energy -= drain * (watch.end - watch.start) / 3600
        return sortie

    def _watch(
        self, itinerary: Itinerary, slot: Slot, target: Target, sortie: _Sortie, is_alone: bool
    ) -> Step | None:
        """Has the `itinerary` take off, if need be."""
        travel, seen_until = itinerary.travel, sortie.seen_until[target.id]
        if (view := self._view(itinerary, target)) is None:
            return None
        sensor, place = view
        leg = travel.leg(itinerary.place, place)
        rested = seen_until + target.min_gap if target.min_gap and seen_until > 0 else -math.inf
        if itinerary.station is not None:
            out = leg.time + travel.takeoff_time(itinerary.station)
            just_in_time = max(seen_until + target.max_gap - self._margin, rested)
            itinerary.wait_until(min(max(slot.start, rested - out), just_in_time - out))
            itinerary.take_off()
        start = max(itinerary.time + leg.time, rested)
        watch = Step("observe", start, start, None, target.id, place, leg.via, (sensor,))
        down_by = min(slot.due, itinerary.time + itinerary.flight_time)
        drain = itinerary.vehicle.sensors[sensor].drain_per_hour / 3600
        lasts = sortie.sensor_energy / drain if drain else math.inf
        latest = min(self._end, down_by - way_down(itinerary, slot, watch), start + lasts)
        if not latest - max(start, seen_until) >= _SHORTEST_WATCH:
            return None
        if is_alone and target.max_gap < _WORTH_REPEATING:
            return watch._replace(end=latest)
        dwell = max(target.dwell, _SHORTEST_WATCH, seen_until + _SHORTEST_WATCH - start)
        return watch._replace(end=min(latest, start + dwell))

    @staticmethod
    def _view(itinerary: Itinerary, target: Target) -> tuple[str, Point] | None:
        """With its best sensor for the target, from as near to where it is as that allows."""
        travel, sensors = itinerary.travel, itinerary.vehicle.sensors
        for name in sorted(sensors, key=lambda n: -target.affinity(n) * sensors[n].quality):
            spot = travel.nearest_within(target.xy, sensors[name].range, itinerary.place.xy)
            if spot is not None and target.affinity(name) > 0:
                is_free = travel.mission.idealised
                return name, Point(*spot, itinerary.place.alt) if is_free else travel.on_layer(spot)
        return None

    def _time_on_station(self, beat: Sequence[Target]) -> float:
        """Of the vehicle that has least of it, with the gap that may follow; 0 if none has any."""
        times = []
        for each in self._fleet.values():
            travel = each.travel
            station = each.station or travel.way_home(each.place)[1]
            grounded = itinerary_in(Slot(None, station, 0.0, 0.0, 0.0, None), each)
            if view := self._view(grounded, beat[0]):
                trip = travel.takeoff_time(station) + travel.leg(grounded.place, view[1]).time
                trip += travel.time_to_land(view[1], station)
                times.append(travel.energy.flight_time(1.0) - trip)
        pause = beat[0].max_gap if len(beat) == 1 else 0.0
        return min((time + pause for time in times if time > 2 * OVERLAP), default=0.0)

    def _grouped(self, targets: Sequence[Target]) -> list[list[Target]]:
        speed = min((each.vehicle.type.speed for each in self._fleet.values()), default=1.0)
        wind, beats = self._request.mission.wind.speed, list[list[Target]]()

        def is_in_time(beat: Sequence[Target]) -> bool:
            ways = sum(math.dist(a.xy, b.xy) for a, b in pairwise([*beat, beat[0]]))
            lap = ways / max(1.0, speed - wind / 2) + sum(each.dwell + _A_STOP for each in beat)
            return all(lap - each.dwell + self._margin <= each.max_gap for each in beat)

        for target in sorted(targets, key=lambda each: each.max_gap):
            fitting = (beat for beat in beats if is_in_time([*beat, target]))
            nearest = min(fitting, key=lambda b: math.dist(b[-1].xy, target.xy), default=None)
            if nearest is None:
                beats.append([target])
            else:
                nearest.append(target)
        return beats
