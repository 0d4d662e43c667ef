"""Gets a sortie on board and flying: from the ground, or from a hover."""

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
    candidate: Layout | None = None
    """Set from just before the aircraft may change to it, until it is known whether it has."""

    @property
    def in_doubt(self) -> bool:
        """Which sortie the aircraft flies is unknown, so this must be seen through."""
        return self.candidate is not None

    @property
    def is_due(self) -> bool:
        return self.channel.now >= self.assignment.not_before

    def launch(self, net: SafetyNet) -> Procedure[None]:
        first = self.assignment.waypoints[0]
        if first.action != WaypointAction.TAKE_OFF:
            raise ProcedureError("the vehicle is on the ground, and this has no take-off")
        yield from self._require_fit_to_launch(first)
        yield from net.install(self.assignment)
        layout = yield from self._load_afresh()
        yield from self._require_fit_to_launch(first)
        yield from self.controls.set_armed(True)
        self.candidate = layout
        mission_mode = self.controls.flavour.mission_mode
        while self.readings.armed and self.readings.mode != mission_mode:
            try:
                yield from self.controls.start_mission()
            except ProcedureError:
                if self._link_is_up():
                    raise
                yield from self.wait_for_link()
                if self.readings.mode != mission_mode:
                    self.require_in_time()
        if self.readings.mode != mission_mode:
            raise ProcedureError("it disarmed before the mission began")
        # If it is down already, it has flown the whole sortie while the link was dead.
        self.on_flying(Progress(layout, layout.first, may_have_flown=not self.readings.armed))

    def join_in_the_air(self) -> Procedure[None]:
        layout = yield from self._load_afresh()
        self.require_in_time()
        self.on_flying(Progress(layout, layout.first))

    def _load_afresh(self) -> Procedure[Layout]:
        flavour = self.controls.flavour
        yield from self.controls.set_mode(flavour.hold_mode)
        layout = layouts.fresh(self.assignment.waypoints, self.assignment.speed, flavour)
        transfer = Transfer(self.channel, layout.items)
        yield from transfer.put(layout.first)
        self.on_accepted()
        # PX4 takes no jump until it has heard that the read-back is over.
        for _ in range(2):
            transfer.cancel()
        yield from self.controls.go_to_start(layout)
        return layout

    def _require_fit_to_launch(self, take_off: Waypoint) -> Procedure[None]:
        patient_until = self.channel.now + _PASSING_BLOCKER
        while blockers := self.readings.blockers(self.channel.now):
            if self.channel.now > patient_until:
                raise ProcedureError(", ".join(blockers))
            yield
        self.require_in_time()
        at = self.readings
        away = ground_distance(at.latitude, at.longitude, take_off.latitude, take_off.longitude)
        if not away <= _TAKE_OFF_WITHIN:
            raise ProcedureError(f"the vehicle is {away:.0f} m from the take-off place")

    def require_in_time(self) -> None:
        if self.channel.now > self.deadline:
            raise ProcedureError("the assignment has expired")

    def _link_is_up(self) -> bool:
        return self.readings.is_fresh("HEARTBEAT", self.channel.now)

    def wait_for_link(self) -> Procedure[None]:
        while not self._link_is_up():
            yield
