"""Gets a sortie on board and flying: from the ground, from a hover, or in place of another."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.mavlink import layout as layouts
from uav_mission_planner.mavlink.channel import Channel, Procedure, ProcedureError
from uav_mission_planner.mavlink.controls import Controls
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.mavlink.safety_net import SafetyNet
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.model.fleet import Assignment, Waypoint, WaypointAction

_TAKE_OFF_WITHIN = 30.0  # m of where the assignment says
_PASSING_BLOCKER = 3.0  # s
_JUMP_RETRY = 1.0  # s
_JUMP_TRIES = 10
_MOVED_ON = "the vehicle has flown past the part that both sorties share"


@dataclass
class Handover:
    """One assignment on its way on board."""

    assignment: Assignment
    deadline: float
    channel: Channel
    readings: Readings
    controls: Controls
    on_accepted: Callable[[], None]
    on_flying: Callable[[Progress], None]
    in_doubt: bool = False
    """Which sortie the aircraft flies is unknown, so this must be seen through."""

    def launch(self, net: SafetyNet) -> Procedure[None]:
        first = self.assignment.waypoints[0]
        if first.action != WaypointAction.TAKE_OFF:
            raise ProcedureError("the vehicle is on the ground, and this has no take-off")
        yield from self._require_fit_to_launch(first)
        yield from net.install(self.assignment)
        layout = yield from self._load_afresh()
        yield from self._require_fit_to_launch(first)
        yield from self.controls.set_armed(True)
        self.in_doubt = True
        mission_mode = self.controls.flavour.mission_mode
        while self.readings.armed and self.readings.mode != mission_mode:
            try:
                yield from self.controls.start_mission()
            except ProcedureError:
                if self._link_is_up():
                    raise
                yield from self._wait_for_link()
                if self.readings.mode != mission_mode:
                    self._require_in_time()
        if self.readings.mode != mission_mode:
            raise ProcedureError("it disarmed before the mission began")
        # If it is down already, it has flown the whole sortie while the link was dead.
        self.on_flying(Progress(layout, layout.first, may_have_flown=not self.readings.armed))

    def join_in_the_air(self) -> Procedure[None]:
        layout = yield from self._load_afresh()
        self._require_in_time()
        self.on_flying(Progress(layout, layout.first))

    def replace(self, live: Progress) -> Procedure[None]:
        ids = [waypoint.id for waypoint in self.assignment.waypoints]
        if live.waypoint.id not in ids:
            raise ProcedureError(_MOVED_ON)
        now_at, *later = self.assignment.waypoints[ids.index(live.waypoint.id) :]
        # The autopilot times a hold afresh when its item is replaced.
        if now_at.action != WaypointAction.PICTURE:
            now_at = now_at._replace(hold=max(0.0, now_at.hold - live.held_for))
        flavour = self.controls.flavour
        layout = layouts.replacing(live.layout, [now_at, *later], self.assignment.speed, flavour)
        switch = self._switch_by_upload if flavour.atomic_upload else self._switch_by_jump
        held_for = live.held_for
        yield from switch(live, layout)
        index = layout.index_of(live.waypoint.id) or layout.first
        self.on_flying(Progress(layout, index, held_for if index == layout.first else 0.0))

    def _switch_by_upload(self, live: Progress, layout: Layout) -> Procedure[None]:
        def last_chance() -> None:
            if self.in_doubt:
                return
            self._require_in_time()
            there = layout.waypoint_at(live.index)
            if there is None or there.id != live.waypoint.id:
                raise ProcedureError(_MOVED_ON)
            self.in_doubt = True

        transfer = Transfer(self.channel, layout.items)
        try:
            objection = yield from transfer.send(last_chance)
        except ProcedureError as error:
            if not self.in_doubt:
                raise
            objection = str(error)
        while True:
            with contextlib.suppress(ProcedureError):
                difference = yield from transfer.difference()
                break
            yield from self._wait_for_link()
        if difference:
            raise ProcedureError(objection or difference)
        self.on_accepted()

    def _switch_by_jump(self, live: Progress, layout: Layout) -> Procedure[None]:
        yield from self._store(layout)
        for _ in range(_JUMP_TRIES):
            index = layout.index_of(live.waypoint.id)
            if index is None or not self.readings.armed:
                raise ProcedureError(_MOVED_ON)
            self._require_in_time()
            self.in_doubt = True
            self.channel.outbox.append(self.controls.jump_request(index))
            judge_at = self.channel.now + _JUMP_RETRY
            while self.readings.received_at.get("MISSION_CURRENT", 0.0) < judge_at:
                yield
                if layout.waypoint_at(self.readings.item or 0):
                    return
            self.in_doubt = False
            yield
        raise ProcedureError("the autopilot did not change to the new items")

    def _load_afresh(self) -> Procedure[Layout]:
        flavour = self.controls.flavour
        yield from self.controls.set_mode(flavour.hold_mode)
        layout = layouts.fresh(self.assignment.waypoints, self.assignment.speed, flavour)
        yield from self._store(layout)
        yield from self.controls.go_to_start(layout)
        return layout

    def _store(self, layout: Layout) -> Procedure[None]:
        yield from Transfer(self.channel, layout.items).put(layout.first)
        self.on_accepted()

    def _require_fit_to_launch(self, take_off: Waypoint) -> Procedure[None]:
        patient_until = self.channel.now + _PASSING_BLOCKER
        while blockers := self.readings.blockers(self.channel.now):
            if self.channel.now > patient_until:
                raise ProcedureError(", ".join(blockers))
            yield
        self._require_in_time()
        at = self.readings
        away = ground_distance(at.latitude, at.longitude, take_off.latitude, take_off.longitude)
        if not away <= _TAKE_OFF_WITHIN:
            raise ProcedureError(f"the vehicle is {away:.0f} m from the take-off place")

    def _require_in_time(self) -> None:
        if self.channel.now > self.deadline:
            raise ProcedureError("the assignment has expired")

    def _link_is_up(self) -> bool:
        return self.readings.is_fresh("HEARTBEAT", self.channel.now)

    def _wait_for_link(self) -> Procedure[None]:
        while not self._link_is_up():
            yield
