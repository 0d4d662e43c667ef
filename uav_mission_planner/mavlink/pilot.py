"""Flies one vehicle's assignments, and gives way to anyone else who commands it."""

import contextlib
import random
from collections.abc import Mapping
from typing import Any

from uav_mission_planner.mavlink import items, recovery, replacement
from uav_mission_planner.mavlink.arming import ArmingLatch
from uav_mission_planner.mavlink.channel import REPLIES, Channel, Procedure, ProcedureError
from uav_mission_planner.mavlink.codec import Message
from uav_mission_planner.mavlink.controls import Controls
from uav_mission_planner.mavlink.failsafes import Needs
from uav_mission_planner.mavlink.handover import Handover
from uav_mission_planner.mavlink.instruments import Instruments
from uav_mission_planner.mavlink.mission_watch import ForeignMissionError, MissionWatch
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.readings import FRESH_FOR
from uav_mission_planner.mavlink.recovery import Sent
from uav_mission_planner.mavlink.safety_net import SafetyNet
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.model.fleet import (
    Assignment,
    AssignmentState,
    AssignmentStatus,
    Order,
    Telemetry,
    WaypointAction,
)
from uav_mission_planner.model.mission import Vehicle

_RESUME_RETRY = 2.0  # s
_WHILE_RECOVERING = 2 * FRESH_FOR  # s of silence that it reports, so that nothing is made of it
_HOLD_NOTED_EVERY = 5.0  # s
_EMPTIER = 0.1  # of a battery
_JUST_READ = 1.5  # s; an older voltage may be that of the battery which came off
_READS_WITHIN = 2.5  # s
_FULLER = 0.1  # of a battery
_WHILE_AWAY = "it was found on a mission or in a mode that is not ours"


class Pilot:
    def __init__(
        self,
        vehicle: Vehicle,
        channel: Channel,
        needs: Needs,
        telemetry_period: float,
        chance: random.Random,
    ) -> None:
        self.vehicle, self.channel = vehicle.id, channel
        self.statuses: list[AssignmentStatus] = []
        self.conflict = ""
        """Set while its messages cannot be trusted; nothing is commanded then."""
        self.instruments = Instruments(vehicle, channel, needs, telemetry_period)
        self._readings = self.instruments.readings
        self.latch = ArmingLatch(self._readings, chance)
        self._controls = Controls(channel, self._readings)
        self._watch = MissionWatch(channel, self._readings)
        self._may_be_armed_at_first = not isinstance(vehicle.start, str)
        self._net = SafetyNet(channel)
        self._latest = AssignmentStatus(vehicle.id, 0, AssignmentState.DONE)
        self._waiting: tuple[Assignment, float] | None = None
        self._procedure: Procedure[None] | None = None
        self._handover: Handover | None = None
        self._progress: Progress | None = None
        self._revision = 0
        self._completed = self._paused = self._reported_flying = False
        self._taken_over = ""
        """Why, if it is."""
        self._stopping = self._recovering = False
        self._remembered: object = None

    @property
    def busy(self) -> bool:
        return self._procedure is not None

    @property
    def has_work(self) -> bool:
        """Under way, or to begin at the next tick."""
        return self.busy or self._waiting is not None

    def receive(self, message: Message, now: float) -> bool:
        """False if the message's values are impossible."""
        readings = self._readings
        mode, armed, was_silent = readings.mode, readings.armed, now - readings.heard_at > FRESH_FOR
        if not self.instruments.take(message, now):
            return False
        if was_silent and self._progress:
            self._progress.may_have_flown = True
        if self._progress:
            self._watch.take(message, self._progress)
        if message.get_type() in REPLIES:
            self.channel.replies.append(message)
        elif message.get_type() == "HEARTBEAT" and not self._recovering:
            self._watch_authority(mode, armed)
            self._controls.forget_unanswered()
        return True

    def assign(self, assignment: Assignment, deadline: float) -> None:
        if assignment.revision <= self._latest.revision:
            if assignment.revision == self._latest.revision:
                self.statuses.append(self._latest)
            return
        if self._waiting:
            self._report(self._waiting[0].revision, AssignmentState.REFUSED, "superseded")
        self._waiting = (assignment, deadline)
        self._report(assignment.revision, AssignmentState.UPLOADING)
        self._stopping |= assignment.order == Order.PAUSE
        if self._recovering:
            return
        if not (self._handover and self._handover.in_doubt):
            self._abandon("superseded")
        elif assignment.order == Order.PAUSE and self._readings.airborne and not self.conflict:
            # Stopping cannot wait until the doubt is settled.
            self._controls.hold_at_once()

    def tick(self, now: float) -> None:
        self.channel.now = now
        self.instruments.ask_for_what_is_missing()
        self.latch.watch(now, self.conflict or self.instruments.fault())
        if self.conflict and not self._recovering:
            self._abandon(self.conflict)
        if self._progress and not (self._handover and self._handover.in_doubt):
            self._follow(self._progress)
        waypoint = self._progress.waypoint if self._progress and not self._paused else None
        self.instruments.cameras.record_with_all(
            bool(waypoint and waypoint.action == WaypointAction.WATCH and not waypoint.camera)
        )
        if self._procedure is None:
            self._procedure = self._next_procedure()
        if self._procedure is not None:
            try:
                next(self._procedure)
            except StopIteration:
                self._procedure = None
            except ForeignMissionError as error:
                self._give_way(str(error))

    def telemetry(self) -> Telemetry:
        told, progress = self.instruments.telemetry(), self._progress
        return told._replace(
            silent_for=max(told.silent_for, _WHILE_RECOVERING * self._recovering),
            paused=self._paused,
            taken_over=bool(self._taken_over),
            takeover_reason=self._taken_over,
            arming_token=self.latch.token,
            disturbance=self.latch.disturbance,
            blockers=(self.conflict,) if self.conflict else told.blockers,
            warnings=(*self._net.warnings, *told.warnings),
            revision=self._revision,
            last_revision=self._latest.revision,
            waypoint=progress.waypoint.id if progress else 0,
            held_for=progress.held_for if progress else 0.0,
            completed=self._completed,
        )

    def checkpoint(self) -> dict[str, Any] | None:
        """For `resume`, if it has changed. To be kept before anything in the outbox is sent."""
        progress, handover, sorties = self._progress, self._handover, []
        if progress:
            held_for = progress.held_for - progress.held_for % _HOLD_NOTED_EVERY
            sorties.append(Sent(self._revision, progress.layout, progress.index, held_for))
        if handover and handover.candidate:
            sorties.append(
                Sent(handover.assignment.revision, handover.candidate, handover.candidate.first)
            )
        self._stopping &= self.has_work
        home, capacity = self._readings.home, self.instruments.capacity
        state = {
            "revisions": (self._revision, self._latest.revision),
            "completed": self._completed,
            "taken_over": bool(self._taken_over),
            "takeover_reason": self._taken_over,
            "capacity": list(capacity.items.items()),
            "gauge_excess": list(self._readings.batteries.known_excess.items()),
            "stopped_by_us": self._paused or self._stopping,
        }
        flown = [(each.revision, each.index_then, each.held_for) for each in sorties]
        signature = (state, flown, self.latch.signature(), home.rise, self._readings.airborne)
        if self._recovering or signature == self._remembered:
            return None
        self._remembered = signature
        return {
            **state,
            "sorties": [each.to_data() for each in sorties],
            "latch": self.latch.checkpoint(),
            "home": home.checkpoint(),
        }

    def resume(self, checkpoint: Mapping[str, Any]) -> None:
        """Nothing is commanded until what it remembers has been compared with the aircraft."""
        self._revision, latest = checkpoint["revisions"]
        self._completed = checkpoint["completed"]
        if checkpoint["taken_over"]:
            self._taken_over = checkpoint.get("takeover_reason", _WHILE_AWAY)
        # A journal from an earlier release lacks these.
        if "latch" in checkpoint:
            self.latch.resume(**checkpoint["latch"])
            self._readings.home.resume(**checkpoint["home"])
            self._readings.batteries.known_excess.update(checkpoint["gauge_excess"])
            self.instruments.capacity.items.update(checkpoint["capacity"])
        self._latest = AssignmentStatus(self.vehicle, latest, AssignmentState.UPLOADING)
        self._recovering, self._may_be_armed_at_first = True, False
        sorties = [Sent.from_data(data) for data in checkpoint["sorties"]]
        self._procedure = self._recover(sorties, latest, checkpoint["stopped_by_us"])

    def _recover(self, sorties: list[Sent], latest: int, stopped_by_us: bool) -> Procedure[None]:
        at = self._readings
        if found := (yield from recovery.identify(self.channel, at, sorties)):
            (self._revision, self._progress), self._completed = found, False
            self._watch.trust()
            # Only the end of ArduPilot's has been compared.
            self._watch.is_suspicious = at.armed
        assert at.flavour is not None
        self._paused = at.airborne and stopped_by_us and at.mode == at.flavour.hold_mode
        if at.airborne and not (self._paused or (found and at.mode == at.flavour.mission_mode)):
            self._taken_over, self._progress = self._taken_over or _WHILE_AWAY, None
        self._recovering = False
        if latest > self._revision:
            self._report(latest, AssignmentState.REFUSED, "the bridge was restarted")

    def _follow(self, progress: Progress) -> None:
        now = self.channel.now
        # The index of someone else's mission says nothing about ours.
        if not self._watch.is_suspicious:
            progress.follow(self._readings, now, paused=self._paused)
        self._report_lift_off()
        if progress.deviation:
            self._give_way(progress.deviation)
        # Only where it stands can tell whether it flew its sortie out.
        elif self._readings.is_down(now):
            self._completed = progress.ended_as_planned(self._readings)
            self._progress, self._paused = None, False
            self._abandon("the vehicle has landed")
            self._report(self._revision, AssignmentState.DONE)

    def _next_procedure(self) -> Procedure[None] | None:
        at, waiting, self._waiting = self._readings, self._waiting, None
        if waiting:
            return self._carry_out(*waiting)
        if self.conflict or not (at.flavour and at.is_fresh("HEARTBEAT", self.channel.now)):
            return None
        if self._progress and at.armed:
            self._watch.patrol(self._progress)
            return self._read_back(self._progress) if self._watch.is_suspicious else None
        if at.armed or self._progress or self.instruments.capacity.is_measured:
            return None
        return (
            self.instruments.capacity.measure(at.flavour)
            if at.is_placed(self.channel.now)
            else None
        )

    def _read_back(self, progress: Progress) -> Procedure[None]:
        """Without an answer, the suspicion stays, and it is tried again."""
        with contextlib.suppress(ProcedureError):
            yield from self._watch.verify(progress)

    def _carry_out(self, assignment: Assignment, deadline: float) -> Procedure[None]:
        try:
            if self.conflict:
                raise ProcedureError(self.conflict)
            if self.channel.now > deadline:
                raise ProcedureError("the assignment has expired")
            if assignment.order == Order.RELEASE:
                self._taken_over = ""
            elif self._taken_over:
                raise ProcedureError("a pilot or a failsafe has the vehicle")
            elif self._readings.flavour is None:
                raise ProcedureError("no PX4 or ArduPilot autopilot has been heard")
            elif assignment.order == Order.NEW_BATTERY:
                yield from self._note_new_battery()
            elif assignment.order == Order.PAUSE:
                yield from self._pause()
                if assignment.waypoints:
                    yield from self._fly_on_from_a_stop(assignment, deadline)
                    return
            else:
                yield from self._fly(assignment, deadline)
                return
            self._report(assignment.revision, AssignmentState.DONE)
        except ProcedureError as error:
            if self._handover:
                Transfer(self.channel, ()).cancel()
            self._handover = None
            complaints = self._readings.complaints(self.channel.now)
            reason = "; ".join((str(error), *complaints))
            self._report(assignment.revision, AssignmentState.REFUSED, reason)
            if self._readings.armed and not (
                self._readings.airborne or self._progress or self._taken_over or self.conflict
            ):
                with contextlib.suppress(ProcedureError):
                    yield from self._controls.disarm()

    def _note_new_battery(self) -> Procedure[None]:
        batteries = self._readings.batteries
        if self._readings.armed or not batteries.counts_from_boot:
            return
        asked_at, channel = self.channel.now, self.channel
        while batteries.charge_by_voltage() < batteries.gauge + _FULLER:
            waited = channel.now - asked_at
            if waited > _READS_WITHIN or self._readings.is_fresh("SYS_STATUS", channel.now, waited):
                break
            yield  # on a lossy link, the last voltage may still be the old battery's
        charge = batteries.charge_by_voltage()
        # A battery from a charger that has failed may be emptier than the one that came off.
        is_recent = self._readings.is_fresh("SYS_STATUS", self.channel.now, _JUST_READ)
        is_emptier = is_recent and batteries.are_cells_known and charge < batteries.gauge - _EMPTIER
        if charge < batteries.gauge + _FULLER and not is_emptier:
            shows = f"{batteries.voltage:.1f} V shows no fuller one"
            remedy = "" if batteries.stated_cells else "; if it is, give the type's `cells`"
            raise ProcedureError(f"{shows}, so its gauge stays at {batteries.charge:.0%}{remedy}")
        with self.latch.resetting_gauge():
            yield from self._controls.set_gauge(charge)
        batteries.known_excess.clear()

    def _fly(self, assignment: Assignment, deadline: float) -> Procedure[None]:
        if flaw := items.flaw(assignment):
            raise ProcedureError(flaw)

        def on_flying(progress: Progress) -> None:
            self._progress, self._revision, self._completed = progress, assignment.revision, False
            self._handover, self._reported_flying = None, False
            self._watch.trust()
            self._report_lift_off()

        self._handover = handover = Handover(
            assignment,
            deadline,
            self.channel,
            self.instruments,
            self._controls,
            lambda: self._report(assignment.revision, AssignmentState.ACCEPTED),
            on_flying,
        )
        if self._progress or self._readings.airborne:
            yield from self._net.make_way(assignment)
        if self._progress:
            yield from self._replace(handover, self._progress)
        elif self._readings.airborne:
            self._paused = True
            yield from handover.join_in_the_air()
        else:
            self._paused = False
            yield from handover.launch(self._net, self.latch)
        # It must not be left hovering, so this goes on through an outage.
        while self._paused and not self._waiting:
            with contextlib.suppress(ProcedureError):
                yield from self._controls.set_mode(self._controls.flavour.mission_mode)
                own_speed = self._progress and self._progress.waypoint.speed
                yield from self._controls.set_speed(own_speed or assignment.speed)
            retry_at = self.channel.now + _RESUME_RETRY
            while self._paused and self.channel.now < retry_at:
                yield

    def _replace(self, handover: Handover, live: Progress) -> Procedure[None]:
        """Breaks off at a sign of someone else's mission; only once, as it may be the way home."""
        for may_break_off in (True, False):
            # So that a short way home is still quick to send, no more is read than is written.
            yield from self._watch.verify(live, len(handover.assignment.waypoints))
            for _ in replacement.replace(handover, live):
                if may_break_off and self._watch.is_suspicious and not handover.in_doubt:
                    break
                self._watch.note_uploading(live, is_changing_over=handover.in_doubt)
                yield
            else:
                return

    def _fly_on_from_a_stop(self, assignment: Assignment, deadline: float) -> Procedure[None]:
        """A hover in a mission ends by itself, and one in a holding mode does not."""
        if not self._readings.airborne:
            raise ProcedureError("it was stopped on the ground")
        yield from self._fly(assignment, deadline)

    def _pause(self) -> Procedure[None]:
        if self._readings.armed:
            yield from self._controls.set_mode(self._controls.flavour.hold_mode)
        if self._readings.armed and not self._readings.airborne:
            yield from self._controls.disarm()
        self._paused = self._readings.airborne

    def _watch_authority(self, mode_before: int | None, was_armed: bool) -> None:
        at, flavour = self._readings, self._readings.flavour
        if flavour is None or at.mode is None:
            return
        if at.armed and not was_armed and not self._controls.asked_for_arming():
            if not (mode_before is None and self._may_be_armed_at_first):
                self._give_way("it was armed by someone else")
        elif mode_before is None or at.mode == mode_before:
            return
        elif self._controls.asked_for_mode(at.mode):
            self._paused = at.airborne and at.mode == flavour.hold_mode
        elif at.armed:
            self._give_way(f"its mode was changed to {self.instruments.mode_name}")
        elif self._handover and not self._handover.in_doubt:
            # By a pilot or by a reboot. Either way, someone is busy with it.
            self.latch.withdraw(why := f"its mode was changed to {self.instruments.mode_name}")
            self._abandon(why)

    def _give_way(self, why: str) -> None:
        self._taken_over, self._paused, self._progress = why, False, None
        self._abandon(f"taken over: {why}")
        self._controls.forget_requests()

    def _abandon(self, why: str) -> None:
        if self._procedure is not None:
            self._procedure.close()
        if self._handover:
            Transfer(self.channel, ()).cancel()
            self._report(self._handover.assignment.revision, AssignmentState.REFUSED, why)
        elif self._latest.state == AssignmentState.UPLOADING and not self._waiting:
            self._report(self._latest.revision, AssignmentState.REFUSED, why)
        self._procedure = self._handover = None

    def _report_lift_off(self) -> None:
        # An autopilot may take a mission and arm, and still not fly it.
        if self._readings.airborne and not self._reported_flying:
            self._reported_flying = True
            self._report(self._revision, AssignmentState.FLYING)

    def _report(self, revision: int, state: AssignmentState, reason: str = "") -> None:
        status = AssignmentStatus(self.vehicle, revision, state, reason)
        self.statuses.append(status)
        if revision >= self._latest.revision:
            self._latest = status
