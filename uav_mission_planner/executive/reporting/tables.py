"""The flight as tables of plain rows, for the dashboard and RViz. It only reports.

It is kept up in the planner's own thread, so a row is made again only if its source has changed.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, islice
from typing import Any

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.reporting import timeline
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import PlanChange
from uav_mission_planner.executive.state.readiness import all_checks
from uav_mission_planner.executive.traffic.lookout import Lookout
from uav_mission_planner.executive.traffic.tracks import STALE_AFTER
from uav_mission_planner.ground.shelf import Shelf
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.operator import Activity, FleetStatus, VehicleStatus
from uav_mission_planner.model.traffic import MOST_AIRCRAFT
from uav_mission_planner.model.zone_words import limits_in_words

Tables = dict[str, dict[str, Any]]
"""Rows by table and key, fit for JSON. Among changes, None is a row that has gone."""

_PLANS_KEPT = 20
_BATTERIES_SHOWN = 100  # of a type at a station
_SPANS_KEPT = 100  # for each vehicle
_NEED_HOLDS_FOR = 2.5  # s of the mission; a way round the corridors of others is dear to find
_IDLE = (
    Activity.BATTERY_OUT,
    Activity.NOT_READY,
    Activity.READY,
    Activity.PARKED,
    Activity.STARTING,
)


class DashboardTables:
    def __init__(
        self,
        fleet: FleetState,
        policy: Policy,
        guard: Guard,
        lookout: Lookout,
        status: Callable[[], FleetStatus],
        *,
        simulated: bool,
    ) -> None:
        self.rows: Tables = defaultdict(dict)
        self._fleet, self._policy, self._guard, self._simulated = fleet, policy, guard, simulated
        self._lookout, self._status = lookout, status
        self._changes: Tables = defaultdict(dict)
        self._sources: dict[tuple[str, str], tuple[object, ...]] = {}
        self._targets: Mapping[str, Target] = {}
        self._plans: deque[tuple[float, PlanChange]] = deque(maxlen=_PLANS_KEPT)
        self._needs: dict[str, tuple[float, float | None]] = {}
        self._spans: dict[str, deque[str]] = defaultdict(deque)
        self._span_keys = map(str, count())

    def note_plan(self, change: PlanChange) -> None:
        self._plans.append((self._fleet.now, change))

    def refresh(self) -> Tables:
        """Brings `tables` up to date, and gives the rows that have changed."""
        fleet, status = self._fleet, self._status()
        self._draw_ground()
        self._fill("traffic", dict(self._traffic_rows()))
        self._draw_plans()
        self._draw_progress(status)
        for told in status.vehicles:
            uav = fleet[told.vehicle]
            self._put("vehicles", uav.id, self._vehicle_row(uav, told))
            self._put("preflight", uav.id, _preflight_row(uav))
            if self._is_new("airspace", uav.id, fleet.claims):
                self._put("airspace", uav.id, _airspace_row(fleet, uav))
            self._draw_future(uav)
            if status.started:
                self._draw_past(uav, told.activity)
        changes, self._changes = self._changes, defaultdict(dict)
        return changes

    def _draw_ground(self) -> None:
        fleet, mission = self._fleet, self._fleet.mission
        stock = fleet.batteries.unreserved(())
        if mission.is_rostered:
            shelves = fleet.batteries.shelves
            self._fill("batteries", dict(_battery_rows(shelves.values(), fleet.now)))
            stock = {
                at: [*each.charges(fleet.now).values()].count(1) for at, each in shelves.items()
            }
        for station in mission.stations:
            held = {*station.batteries, *station.chargers}
            spares = {name: stock.get((station.id, name), 0) for name in sorted(held)}
            row = {"at": _rounded(station.place), "open": station.open, "spares": spares}
            self._put("stations", station.id, row)
        if self._is_new("targets", "", mission.targets):
            self._keep_only("targets", mission.target_by_id)
            for target in mission.targets:
                if self._targets.get(target.id) is not target:
                    about = {"at": _rounded(target.xy), "priority": target.priority}
                    self._put("targets", target.id, about | self._policy.target_details(target))
            self._targets = mission.target_by_id
        if self._is_new("mission", "", mission):
            self._keep_only("zones", {zone.id: zone for zone in mission.zones})
            for zones, closed in ((mission.no_fly, True), (mission.dormant, False)):
                for zone in zones:
                    shape = {"outline": zone.outline, "radius": zone.radius}
                    state = {"closed": closed, "limits": limits_in_words(zone)}
                    self._put("zones", zone.id, shape | state)
            origin = Frame(mission.origin).origin
            row = {
                "name": mission.name,
                "kind": mission.kind,
                "origin": (origin.lat, origin.lon),
                "on_earth": mission.origin is not None,
                "simulated": self._simulated,
                "duration": mission.duration,
                "has_chargers": mission.has_chargers,
                "endurance": round(min(vehicle.type.endurance for vehicle in mission.vehicles)),
                "reserve": fleet.margins.reserve,
                "well_clear": mission.traffic.horizontal,
                "fence": mission.fence,
                "wind": (round(mission.wind.speed, 1), round(mission.wind.direction)),
                "sensors": mission.sensor_names,
                "has_payloads": bool(mission.payloads),
                "fleet": tuple(fleet.by_id),
            }
            self._put("flight", "mission", row)

    def _traffic_rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        lookout, now = self._lookout, self._fleet.clock.elapsed
        others = (track for track in lookout.tracker if not track.is_ours)
        for number, track in enumerate(islice(others, MOST_AIRCRAFT)):
            velocity = track.velocity
            row = {
                "name": track.name,
                "at": _rounded((track.place.real, track.place.imag)),
                "height": _known(track.altitude - lookout.datum, -1),
                "velocity": None if velocity is None else _rounded((velocity.real, velocity.imag)),
                "near": track in lookout.near,
                "stale": now - track.measured_at > STALE_AFTER,
                "lingers": track.lingers,
                "parked": track.is_parked,
            }
            yield str(number), row

    def _draw_plans(self) -> None:
        if not (self._plans and self._is_new("plans", "", self._plans[-1])):
            return
        self._fill("plans", {str(c.revision): (round(at), c.reason) for at, c in self._plans})
        unserved = self._plans[-1][1].plan.unserved
        self._fill("unserved", {each.target: each.reason for each in unserved})

    def _draw_progress(self, status: FleetStatus) -> None:
        row = {
            "time": round(status.mission_time, 1),
            "started": status.started,
            "finished": status.finished,
            "seen": status.targets_seen,
        }
        self._put("flight", "status", row)
        seen = self.rows["seen"]
        for name, visit in self._fleet.history.latest.items():
            if seen.get(name) != (last := (visit.end // 1, visit.vehicle)):
                self._put("seen", name, last)

    def _vehicle_row(self, uav: Aircraft, told: VehicleStatus) -> dict[str, Any]:
        is_placed, leg = math.isfinite(uav.place.x), uav.legs[0] if uav.legs else None
        aloft = uav.on_sortie and is_placed and not uav.silent
        mission = self._fleet.mission
        has_ground = is_placed and mission.elevation_model
        there = leg and leg.action == WaypointAction.WATCH and uav.telemetry.held_for > 0
        return {
            "activity": told.activity.value,
            "detail": told.detail,
            "station": uav.station,
            "at": _rounded(uav.place) if is_placed else None,
            "aloft": uav.on_sortie,
            "clearance": _known(mission.above_ground(uav.place), 0) if has_ground else None,
            "charge": _known(uav.charge, 3),
            "needs": self._charge_needed(uav) if aloft else None,
            "legs_left": len(uav.legs),
            "lands_at": _known(uav.lands_at(), 0) if leg else None,
            "swap_at": uav.state.swap_at,
            "battery": told.battery
            or (uav.booking.battery if uav.booking and uav.state.swap_at else None),
            "swaps_at": round(uav.booking.start) if uav.booking and uav.state.swap_at else None,
            "watching": leg.sight.target if leg and leg.sight and there else None,
            "stopped": uav.state.is_stopped,
        }

    def _charge_needed(self, uav: Aircraft) -> float | None:
        now, found_at = self._fleet.now, self._needs.get(uav.id, (-math.inf,))[0]
        if self._is_new("needs", uav.id, uav.travel) or now - found_at >= _NEED_HOLDS_FOR:
            self._needs[uav.id] = (now, _known(self._guard.charge_to_get_home(uav), 3))
        return self._needs[uav.id][1]

    def _draw_future(self, uav: Aircraft) -> None:
        # Legs are dropped from the front as they are flown, which `legs_left` tells.
        if self._is_new("routes", uav.id, uav.legs, *uav.legs[-1:]):
            self._put("routes", uav.id, timeline.stops_on(uav.legs))
        ends = (*uav.queue[:1], *uav.queue[-1:])
        if self._is_new("later", uav.id, uav.legs, bool(uav.legs), uav.queue, *ends):
            row = {"way": timeline.way_afterwards(uav), "spans": timeline.spans_of(uav.queue)}
            self._put("later", uav.id, row)
        self._put("on_board", uav.id, timeline.spans_on_board(uav))

    def _draw_past(self, uav: Aircraft, activity: Activity) -> None:
        """A span that goes on has no end yet."""
        what = None if activity in _IDLE else activity.value
        where = self.rows["vehicles"][uav.id]["watching"]
        what = "observing" if where and activity == Activity.FLYING else what
        keys, now = self._spans[uav.id], round(self._fleet.now)
        last = self.rows["past"][keys[-1]] if keys else None
        if last and last["end"] is None:
            if (last["what"], last["where"]) == (what, where):
                return
            self._put("past", keys[-1], {**last, "end": now})
        if what:
            keys.append(next(self._span_keys))
            row = {"vehicle": uav.id, "what": what, "where": where, "start": now, "end": None}
            self._put("past", keys[-1], row)
        if len(keys) > _SPANS_KEPT:
            self._drop("past", keys.popleft())

    def _is_new(self, table: str, key: str, *sources: object) -> bool:
        """By identity, since to compare the contents would cost as much as to draw them."""
        before, self._sources[table, key] = self._sources.get((table, key), ()), sources
        return list(map(id, before)) != list(map(id, sources))

    def _put(self, table: str, key: str, row: object) -> None:
        if self.rows[table].get(key) != row:
            self.rows[table][key] = self._changes[table][key] = row

    def _fill(self, table: str, rows: Mapping[str, object]) -> None:
        self._keep_only(table, rows)
        for key, row in rows.items():
            self._put(table, key, row)

    def _keep_only(self, table: str, rows: Mapping[str, object]) -> None:
        for key in self.rows[table].keys() - rows.keys():
            self._drop(table, key)

    def _drop(self, table: str, key: str) -> None:
        del self.rows[table][key]
        self._changes[table][key] = None


def _battery_rows(shelves: Iterable[Shelf], now: float) -> Iterator[tuple[str, dict[str, Any]]]:
    for shelf in shelves:
        charges = shelf.charges(now + 1.0)
        for spare, begins in islice(shelf.turns(), _BATTERIES_SHOWN):
            if (charge := charges.get(spare.battery)) is not None:
                waits = "queued" if begins < math.inf else "no charger"
                state = "full" if charge == 1 else "charging" if begins <= now + 1.0 else waits
                yield (
                    spare.battery,
                    {"station": spare.station, "charge": round(charge, 2), "state": state},
                )


def _airspace_row(fleet: FleetState, uav: Aircraft) -> dict[str, Any]:
    own = uav.allocation
    claims = [claim for claim in fleet.claims if claim.vehicle == uav.id]
    zones = (zone for claim in claims for zone in claim.zones(fleet.mission))
    return {
        "sector": own.sector and [*map(_rounded, own.sector)],
        "pads": {station: _rounded(pad) for station, pad in own.pads.items()},
        "claims": [*dict.fromkeys(claim.purpose for claim in claims)],
        "claimed": [[*map(_rounded, zone.outline)] for zone in zones],
    }


def _preflight_row(uav: Aircraft) -> dict[str, Any]:
    told = uav.telemetry
    return {
        "type": uav.vehicle.type.name,
        "swap_time": uav.vehicle.type.swap_time,
        "layer": round(uav.allocation.layer),
        "heard": math.isfinite(uav.silent_for),
        "mode": told.mode,
        "blockers": told.blockers,
        "warnings": told.warnings,
        "checks": [(check.result.name.lower(), str(check)) for check in all_checks(uav)],
        "failsafes": () if told.preflight else told.failsafes,
        "payloads": uav.fitting,
    }


def _rounded(place: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(each, 1) for each in place)


def _known(number: float, digits: int) -> float | None:
    return round(number, digits) if math.isfinite(number) else None
