"""The ways out of an aircraft's way: to wait at a refuge on the layer, or to land on a pad.

Each is a whole sortie that ends in a landing, and keeps to the airspace that the vehicle has.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.reservations import corridors_to_avoid
from uav_mission_planner.executive.routes.spare import time_to_spare
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.traffic.exposure import (
    AIMS_FOR,
    Exposure,
    exposure_of,
    path_along,
    risks,
)
from uav_mission_planner.executive.traffic.forecast import Forecast, Paths, Places
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import LimitKind
from uav_mission_planner.model.mission import Point, Zone
from uav_mission_planner.model.plan import Step

_RINGS = np.array([0.15, 0.3, 0.5, 0.75, 1.0, 1.4, 1.9, 2.5, 3.3])  # of the well-clear distance
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
_REFUGES_BUILT, _REFUGES_TRIED = 3, 10
_DEARER = 1.5
_INSIDE_ITS_FENCE, _ROOM = 30.0, 30.0  # m


class Manoeuvre(NamedTuple):
    legs: list[Leg]
    exposure: Exposure
    wait: int | None = None
    """The id of the leg at which it waits; None if it only lands."""


class Manoeuvres:
    """Those of one vehicle, from the end of the legs that it keeps."""

    def __init__(
        self, live: LiveSortie, fleet: FleetState, forecast: Forecast, kept: list[Leg]
    ) -> None:
        self._live, self._fleet, self._forecast, self._kept = live, fleet, forecast, kept
        self._uav, self._homing = live.uav, Homing(live, fleet)
        self._corridors = corridors_to_avoid(fleet, live.uav)
        self._level = live.levelled(kept)
        self._start, self._starts_at = live.end_of(self._level)
        self._lent = fleet.margins.lendable
        self._time_to_spare = partial(time_to_spare, fleet, live)

    @cached_property
    def _usual_way(self) -> list[Leg]:
        return self._homing.after(self._kept, for_good=self._uav.state.is_recalled)

    def landings(self) -> Iterator[Manoeuvre]:
        """At the station that it would choose anyway, and then at the others, nearest first."""
        uav, travel = self._uav, self._uav.travel
        usual = self._usual_way
        pads = {s: travel.above_pad(s) for s in uav.allocation.pads if travel.can_land_at(s)}
        order = sorted(
            pads, key=lambda s: (s != usual[-1].station, math.dist(self._start, pads[s]))
        )
        for legs in (usual, *(self._landing_at(station, pads[station]) for station in order)):
            if legs and legs[-1].station and self._time_to_spare(legs, self._lent) >= 0:
                yield self._judged(legs)

    def refuges(self) -> Iterator[Manoeuvre]:
        """The best few, by a rough judgement of straight ways to places all round."""
        places = self._promising_places()[:_REFUGES_TRIED].tolist()
        return islice(filter(None, map(self._refuge_at, places)), _REFUGES_BUILT)

    def descent(self) -> Manoeuvre:
        """In the field, which strands it."""
        return self._judged(self._homing.down_nearby(self._kept))

    def _judged(self, legs: list[Leg], wait: int | None = None) -> Manoeuvre:
        path = path_along(self._forecast, self._uav, legs, self._live.now)
        return Manoeuvre(legs, exposure_of(self._forecast, path), wait)

    def _refuge_at(self, place: complex) -> Manoeuvre | None:
        """It waits as long as its reserve allows, and into that for no longer than is foreseen."""
        spot = self._uav.travel.on_layer((place.real, place.imag))
        stays = spot.xy == self._start.xy
        way = self._kept if stays else self._way_to(spot, self._uav.travel)
        if not (way or stays):
            return None
        legs = self._homing.waiting(way, 0.0)
        most = self._time_to_spare(legs, self._lent)
        if legs[-1].station is None or most <= 0:
            return None
        foreseen = self._live.now + float(self._forecast.times[-1]) - self._live.end_of(way)[1]
        hold = min(most, max(self._time_to_spare(legs), foreseen, self._live.lead))
        legs[len(way)] = wait = replace(legs[len(way)], hold=hold)
        return self._judged(legs, wait.id)

    def _landing_at(self, station: str, above: Point) -> list[Leg]:
        """As far round each aircraft that lingers as the ends of the way allow."""
        uav, travel, zones = self._uav, self._uav.travel, []
        for track in dict.fromkeys(each for each in self._forecast.tracks if each.lingers):
            room = min(abs(track.place - complex(*end.xy)) for end in (self._start, above))
            radius = min(self._forecast.rules.horizontal + 2 * AIMS_FOR, room - _ROOM)
            centre = (track.place.real, track.place.imag)
            zones += [Zone(track.name, (centre,), radius)] if radius > _ROOM else []
        if zones:
            mission = travel.mission.with_zones((*travel.mission.no_fly, *zones))
            travel = Travel(mission, uav.vehicle, uav.allocation)
        if not (legs := self._way_to(above, travel)):
            return []
        time = self._live.end_of(legs)[1]
        step = Step("land", time, time + travel.landing_time(station), station, None, above)
        return [*legs, *legs_for([step], uav.travel, above, time, uav.uploads.waypoint_ids)]

    def _way_to(self, spot: Point, travel: Travel) -> list[Leg]:
        """No legs if there is none."""
        clear = corridors.travel_clear_of(travel, self._corridors, self._start, spot)
        via = clear.corners_between(self._start, spot) if clear.can_fly_at(spot.xy) else None
        return [] if via is None else self._live.on_to(self._level, via, spot)

    def _promising_places(self) -> Places:
        """Those that are clear come first, the quickest to reach and come back from ahead."""
        uav, forecast, here = self._uav, self._forecast, complex(*self._start.xy)
        travel, now = uav.travel, self._live.now
        pads = [complex(*at) for s, at in uav.allocation.pads.items() if travel.can_land_at(s)]
        if not pads:
            return np.empty(0, complex)
        offsets = np.append(0j, np.outer(_DIRECTIONS, _RINGS * forecast.rules.horizontal))
        paces = np.append(0.0, np.repeat([self._pace(each) for each in _DIRECTIONS], len(_RINGS)))
        allowed = self._are_allowed(here + offsets)
        offsets, out = offsets[allowed], (np.abs(offsets) * paces)[allowed]
        homeward = np.array(pads)[:, None] - (here + offsets)
        homeward = homeward[np.abs(homeward).argmin(axis=0), np.arange(len(offsets))]
        back = np.abs(homeward) * paces.max()
        descent = travel.performance.landing_time(uav.layer_over_home)
        sets_off, times, usual = self._starts_at - now, forecast.times, self._usual_way
        from_here = min(abs(pad - here) for pad in pads) * paces.max()
        # A way home is reckoned against a wind that may come up, which makes each metre dearer.
        further = _DEARER * np.maximum(0.0, back - from_here)
        leaves = sets_off + self._time_to_spare(usual, self._lent) - further
        places = here + offsets[:, None] * _share(times - sets_off, out)
        places += homeward[:, None] * _share(times - leaves[:, None], back)
        before = path_along(forecast, uav, self._level, now)
        heights = np.where(times < (leaves + back + descent)[:, None], before.heights, np.nan)
        paths = Paths(np.where(times < sets_off, before.places, places), heights)
        order = np.lexsort((out + back / 2, risks(forecast, paths)))
        return np.asarray(here + offsets[order[(leaves >= sets_off + out)[order]]])

    def _pace(self, direction: complex) -> float:
        """Seconds for each metre, in the wind, and as slow as it has been found to be."""
        length, kinematics = 1000.0, self._uav.travel.kinematics(stops=True)
        way = ((0.0, 0.0), (length * direction.real, length * direction.imag))
        return (kinematics.time(length, 0, kinematics.delay(way)) + self._uav.delay(way)) / length

    def _are_allowed(self, places: Places) -> list[bool]:
        uav, travel = self._uav, self._uav.travel
        allowed = travel.airspace.are_free(np.column_stack([places.real, places.imag]))
        if (fence := uav.telemetry.limit(LimitKind.FENCE_RADIUS)) and uav.home_station:
            home = complex(*travel.above_pad(uav.home_station).xy)
            allowed &= np.abs(places - home) < fence.value - _INSIDE_ITS_FENCE
        surface = uav.allocation.surface
        return [
            is_free and (surface is None or surface.is_open((at.real, at.imag)))
            for is_free, at in zip(allowed.tolist(), places.tolist(), strict=True)
        ]


def _share(times: Floats, takes: Floats) -> Floats:
    """How much of each way has been flown, `times` after it was begun."""
    return np.asarray(np.clip(times / np.maximum(takes, 1e-9)[:, None], 0.0, 1.0))
