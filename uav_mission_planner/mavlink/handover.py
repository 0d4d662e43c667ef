"""Gets a sortie on board and flying: from the ground, or from a hover."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.mavlink import layout as layouts
from uav_mission_planner.mavlink.arming import PASSING_FAULT, ArmingLatch
from uav_mission_planner.mavlink.channel import Channel, NoSpaceError, Procedure, ProcedureError
from uav_mission_planner.mavlink.controls import Controls
from uav_mission_planner.mavlink.home import LEVEL_WITHIN, wrong_height
from uav_mission_planner.mavlink.instruments import Instruments
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.mavlink.safety_net import SafetyNet
from uav_mission_planner.mavlink.slopes import Entry
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.model.fleet import Assignment, LimitKind, Place, Waypoint, WaypointAction

_TAKE_OFF_WITHIN = 30.0  # m of where the assignment says
_HOME_MOVES_WITHIN = 3.0  # s of arming


@dataclass
class Handover:
    """One assignment on its way on board."""

    assignment: Assignment
    deadline: float
    channel: Channel
    instruments: Instruments
    controls: Controls
    on_accepted: Callable[[], None]
    on_flying: Callable[[Progress], None]
    candidate: Layout | None = None
    """Set from just before the aircraft may change to it, until it is known whether it has."""

    @property
    def readings(self) -> Readings:
        return self.instruments.readings

    @property
    def in_doubt(self) -> bool:
        """Which sortie the aircraft flies is unknown, so this must be seen through."""
        return self.candidate is not None

    @property
    def is_due(self) -> bool:
        return self.channel.now >= self.assignment.not_before

    def launch(self, net: SafetyNet, latch: ArmingLatch) -> Procedure[None]:
        first, token = self.assignment.waypoints[0], self.assignment.arming_token
        if first.action != WaypointAction.TAKE_OFF:
            raise ProcedureError("the vehicle is on the ground, and this has no take-off")
        self.instruments.read_settings_again()
        yield from self._require_fit_to_launch(first)
        latch.require(token)
        yield from net.install(self.assignment, self.controls.flavour)
        layout = yield from self._load_afresh()
        yield from self._require_fit_to_launch(first)
        with latch.spent(token):
            yield from self.controls.arm(latch.require_undisturbed)
        yield from self._require_home_on_the_pad()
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

    def lay_out(self, waypoints: Sequence[Waypoint], after: Waypoint | None = None) -> Layout:
        """`after` is a waypoint of the old sortie that it has yet to pass before these."""
        at, entry = self.readings, None
        if at.airborne:
            here = Place(at.latitude, at.longitude, at.home.height)
            entry = Entry(after or here, is_held=at.mode != self.controls.flavour.mission_mode)
        return layouts.fresh(waypoints, self.assignment.speed, self.instruments.installation, entry)

    @contextlib.contextmanager
    def learning_capacity(self, layout: Layout) -> Iterator[None]:
        try:
            yield
        except NoSpaceError:
            self.instruments.capacity.note_refusal(layout.end)
            raise

    def _load_afresh(self) -> Procedure[Layout]:
        yield from self.controls.set_mode(self.controls.flavour.hold_mode)
        layout = self.lay_out(self.assignment.waypoints)
        transfer = Transfer(self.channel, layout.items)
        with self.learning_capacity(layout):
            yield from transfer.put(layout.first)
        self.on_accepted()
        # PX4 takes no jump until it has heard that the read-back is over.
        for _ in range(2):
            transfer.cancel()
        yield from self.controls.go_to_start(layout)
        return layout

    def _require_fit_to_launch(self, take_off: Waypoint) -> Procedure[None]:
        patient_until = self.channel.now + PASSING_FAULT
        while blockers := self.instruments.blockers():
            if self.channel.now > patient_until:
                raise ProcedureError(", ".join(blockers))
            yield
        self.require_in_time()
        at = self.readings
        away = ground_distance(at.latitude, at.longitude, take_off.latitude, take_off.longitude)
        if not away <= _TAKE_OFF_WITHIN:
            raise ProcedureError(f"the vehicle is {away:.0f} m from the take-off place")
        self._require_within_own_fence(take_off)

    def _require_within_own_fence(self, home: Waypoint) -> None:
        waypoints = self.assignment.waypoints
        needed = {
            LimitKind.FENCE_RADIUS: max(
                ground_distance(home.latitude, home.longitude, each.latitude, each.longitude)
                for each in waypoints
            ),
            LimitKind.FENCE_CEILING: max(each.height_above_home for each in waypoints),
        }
        for limit in self.instruments.limits:
            if limit.kind in needed and needed[limit.kind] >= limit.value:
                remedy = limit.remedy(round(needed[limit.kind] + 15, -1))
                raise ProcedureError(f"the sortie leaves its own fence ({limit}); {remedy}")

    def _require_home_on_the_pad(self) -> Procedure[None]:
        """Arming moves it there, unless a ground station has set it."""
        at, until = self.readings, self.channel.now + _HOME_MOVES_WITHIN
        while not abs(at.home.height) <= LEVEL_WITHIN:
            if at.received_at["GLOBAL_POSITION_INT"] > until or not at.armed:
                raise ProcedureError(f"its height on the pad {wrong_height(at.home.height)}")
            yield

    def require_in_time(self) -> None:
        if self.channel.now > self.deadline:
            raise ProcedureError("the assignment has expired")

    def _link_is_up(self) -> bool:
        return self.readings.is_fresh("HEARTBEAT", self.channel.now)

    def wait_for_link(self) -> Procedure[None]:
        while not self._link_is_up():
            yield
