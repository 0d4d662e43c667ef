"""The flight as tables of plain rows, for the dashboard and RViz. It only reports.

It is kept up in the planner's own thread, so a row is made again only if its source has changed.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.executive import outlook
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import PlanChange
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.preflight import all_checks
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Target
from uav_mission_planner.model.operator import Activity, FleetStatus, VehicleStatus

Tables = dict[str, dict[str, Any]]
"""Rows by table and key, fit for JSON. Among changes, None is a row that has gone."""

_PLANS_KEPT = 20
_SPANS_KEPT = 100  # for each vehicle
_NEED_HOLDS_FOR = 2.5  # s of the mission; a way round the columns of others is dear to find
_IDLE = (Activity.NOT_READY, Activity.READY, Activity.PARKED, Activity.STARTING)


class Picture:
    def __init__(self, executive: Executive, *, simulated: bool) -> None:
        self.tables: Tables = defaultdict(dict)
        self._executive, self._board, self._simulated = executive, executive.board, simulated
        self._changes: Tables = defaultdict(dict)
        self._sources: dict[tuple[str, str], tuple[object, ...]] = {}
        self._targets: Mapping[str, Target] = {}
        self._plans: deque[tuple[float, PlanChange]] = deque(maxlen=_PLANS_KEPT)
        self._needs: dict[str, tuple[float, float | None]] = {}
        self._spans: dict[str, deque[str]] = defaultdict(deque)
        self._span_keys = map(str, count())

    def note_plan(self, change: PlanChange) -> None:
        self._plans.append((self._board.now, change))

    def refresh(self) -> Tables:
        """Brings `tables` up to date, and gives the rows that have changed."""
        board, status = self._board, self._executive.status()
        self._draw_ground()
        self._draw_plans()
        self._draw_progress(status)
        for told in status.vehicles:
            each = board.fleet[told.vehicle]
            self._put("vehicles", each.id, self._vehicle_row(each, told))
            self._put("preflight", each.id, _preflight_row(each))
            self._draw_outlook(each)
            if status.started:
                self._draw_past(each, told.activity)
        changes, self._changes = self._changes, defaultdict(dict)
        return changes

    def _draw_ground(self) -> None:
        board, mission = self._board, self._board.mission
        stock = board.ledger.unreserved(())
        for station in mission.stations:
            spares = {name: stock.get((station.id, name), 0) for name in station.batteries}
            row = {"at": _rounded(station.place), "open": station.open, "spares": spares}
            self._put("stations", station.id, row)
        if self._is_new("targets", "", mission.targets):
            self._keep_only("targets", mission.target_by_id)
            for target in mission.targets:
                if self._targets.get(target.id) is not target:
                    self._put("targets", target.id, _target_row(target, mission.kind))
            self._targets = mission.target_by_id
        if self._is_new("mission", "", mission):
            for zone in mission.no_fly:
                self._put("zones", zone.id, {"outline": zone.outline, "radius": zone.radius})
            origin = Frame(mission.origin).origin
            row = {
                "name": mission.name,
                "kind": mission.kind,
                "origin": (origin.lat, origin.lon),
                "on_earth": mission.origin is not None,
                "simulated": self._simulated,
                "duration": mission.duration,
                "endurance": round(min(vehicle.type.endurance for vehicle in mission.vehicles)),
                "reserve": board.levels.reserve,
                "fence": mission.fence,
                "wind": (round(mission.wind.speed, 1), round(mission.wind.direction)),
                "sensors": mission.sensor_names,
                "has_payloads": bool(mission.payloads),
                "fleet": tuple(board.fleet),
            }
            self._put("flight", "mission", row)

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
        seen = self.tables["seen"]
        for name, visit in self._board.history.latest.items():
            if seen.get(name) != (last := (visit.end // 1, visit.vehicle)):
                self._put("seen", name, last)

    def _vehicle_row(self, each: Aircraft, told: VehicleStatus) -> dict[str, Any]:
        is_placed, leg = math.isfinite(each.place.x), each.legs[0] if each.legs else None
        aloft = each.on_sortie and is_placed and not each.silent
        there = leg and leg.action == WaypointAction.WATCH and each.telemetry.held_for > 0
        return {
            "activity": told.activity.value,
            "detail": told.detail,
            "station": each.station,
            "at": _rounded(each.place) if is_placed else None,
            "aloft": each.on_sortie,
            "charge": _known(each.charge, 3),
            "needs": self._charge_needed(each) if aloft else None,
            "legs_left": len(each.legs),
            "lands_at": _known(each.lands_at(), 0) if leg else None,
            "swap_at": each.swap_at,
            "watching": leg.sight.target if leg and leg.sight and there else None,
            "stopped": each.held or each.recalled,
        }

    def _charge_needed(self, each: Aircraft) -> float | None:
        now, found_at = self._board.now, self._needs.get(each.id, (-math.inf,))[0]
        if self._is_new("needs", each.id, each.travel) or now - found_at >= _NEED_HOLDS_FOR:
            self._needs[each.id] = (now, _known(self._executive.charge_to_get_home(each), 3))
        return self._needs[each.id][1]

    def _draw_outlook(self, each: Aircraft) -> None:
        # Legs are dropped from the front as they are flown, which `legs_left` tells.
        if self._is_new("routes", each.id, each.legs, *each.legs[-1:]):
            self._put("routes", each.id, outlook.stops_on(each.legs))
        ends = (*each.queue[:1], *each.queue[-1:])
        if self._is_new("later", each.id, each.legs, bool(each.legs), each.queue, *ends):
            row = {"way": outlook.way_afterwards(each), "spans": outlook.spans_of(each.queue)}
            self._put("later", each.id, row)
        self._put("on_board", each.id, outlook.spans_on_board(each))

    def _draw_past(self, each: Aircraft, activity: Activity) -> None:
        """A span that goes on has no end yet."""
        what = None if activity in _IDLE else activity.value
        where = self.tables["vehicles"][each.id]["watching"]
        what = "observing" if where and activity == Activity.FLYING else what
        keys, now = self._spans[each.id], round(self._board.now)
        last = self.tables["past"][keys[-1]] if keys else None
        if last and last["end"] is None:
            if (last["what"], last["where"]) == (what, where):
                return
            self._put("past", keys[-1], {**last, "end": now})
        if what:
            keys.append(next(self._span_keys))
            row = {"vehicle": each.id, "what": what, "where": where, "start": now, "end": None}
            self._put("past", keys[-1], row)
        if len(keys) > _SPANS_KEPT:
            self._drop("past", keys.popleft())

    def _is_new(self, table: str, key: str, *sources: object) -> bool:
        """By identity, since to compare the contents would cost as much as to draw them."""
        before, self._sources[table, key] = self._sources.get((table, key), ()), sources
        return list(map(id, before)) != list(map(id, sources))

    def _put(self, table: str, key: str, row: object) -> None:
        if self.tables[table].get(key) != row:
            self.tables[table][key] = self._changes[table][key] = row

    def _fill(self, table: str, rows: Mapping[str, object]) -> None:
        self._keep_only(table, rows)
        for key, row in rows.items():
            self._put(table, key, row)

    def _keep_only(self, table: str, rows: Mapping[str, object]) -> None:
        for key in self.tables[table].keys() - rows.keys():
            self._drop(table, key)

    def _drop(self, table: str, key: str) -> None:
        del self.tables[table][key]
        self._changes[table][key] = None


def _target_row(target: Target, kind: str) -> dict[str, Any]:
    row: dict[str, Any] = {"at": _rounded(target.xy), "priority": target.priority}
    if kind == "monitor":
        return {**row, "last_seen": target.last_seen}
    row["dwell"] = target.dwell
    row["window"] = tuple(_known(each, 0) for each in target.window)
    row["sensors"] = tuple(target.demands or target.affinities or ())
    return row


def _preflight_row(each: Aircraft) -> dict[str, Any]:
    told = each.telemetry
    return {
        "type": each.vehicle.type.name,
        "swap_time": each.vehicle.type.swap_time,
        "layer": round(each.berth.layer),
        "heard": math.isfinite(each.silent_for),
        "mode": told.mode,
        "blockers": told.blockers,
        "warnings": told.warnings,
        "checks": [(check.result.name.lower(), str(check)) for check in all_checks(each)],
        "failsafes": () if told.preflight else told.failsafes,
        "payloads": each.fitting,
    }


def _rounded(place: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(each, 1) for each in place)


def _known(number: float, digits: int) -> float | None:
    return round(number, digits) if math.isfinite(number) else None
