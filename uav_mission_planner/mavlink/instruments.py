"""Keeps a vehicle's readings and settings coming, and says whether it is fit to launch."""

import math

from uav_mission_planner.mavlink import adsb, cameras
from uav_mission_planner.mavlink.cameras import Cameras
from uav_mission_planner.mavlink.capacity import Capacity
from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import Message
from uav_mission_planner.mavlink.failsafes import Needs
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.mavlink.parameters import Parameters
from uav_mission_planner.mavlink.preflight import Preflight
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.mavlink.slopes import ClimbRates
from uav_mission_planner.mavlink.streams import Streams
from uav_mission_planner.model.fleet import NO_FIX, Check, CheckResult, Limit, Telemetry
from uav_mission_planner.model.mission import Vehicle

_JUDGED_BY = ("HEARTBEAT", "SYS_STATUS", "BATTERY_STATUS", "GLOBAL_POSITION_INT", "PARAM_VALUE")
_LEAN_HOLDS_FOR, _WIND_HOLDS_FOR = 1.2, 12.0  # s


class Instruments:
    def __init__(
        self, vehicle: Vehicle, channel: Channel, needs: Needs, telemetry_period: float
    ) -> None:
        self.readings = Readings(vehicle.type)
        self.streams = Streams(channel, self.readings, telemetry_period)
        self.cameras = Cameras(channel, self.readings)
        self.capacity = Capacity(channel)
        self._vehicle, self._channel, self._needs = vehicle, channel, needs
        self._parameters: Parameters | None = None
        self._preflight: Preflight | None = None
        self._checks: tuple[Check, ...] = ()
        self._is_judged = False

    @property
    def mode_name(self) -> str:
        flavour, mode = self.readings.flavour, self.readings.mode
        return flavour.mode_name(mode) if flavour and mode is not None else ""

    @property
    def installation(self) -> Installation:
        assert self._parameters is not None
        # Arming moves the home back to the pad, and a launch may come before a position says so.
        rise = self.readings.home.rise if self.readings.armed else 0.0
        type_, parameters = self._vehicle.type, self._parameters
        rates = (
            ClimbRates(type_.climb_rate, type_.sink_rate) if self._needs.follows_terrain else None
        )
        return Installation(parameters.flavour, cameras.fitted(parameters), rise, rates)

    @property
    def limits(self) -> tuple[Limit, ...]:
        if not (self._preflight and self._parameters):
            return ()
        return (*self._preflight.limits, *self.capacity.limits(self._parameters.flavour))

    @property
    def checks(self) -> tuple[Check, ...]:
        """Empty in flight, where the voltage and the height say nothing."""
        if not self._is_judged and self._preflight:
            self._preflight.update()
            self._checks = () if self.readings.armed else self._preflight.checks()
            self._is_judged = True
        return self._checks

    def take(self, message: Message, now: float) -> bool:
        """False if the message's values are impossible."""
        at, reboots, kind = self.readings, self.readings.reboots, message.get_type()
        if not at.take(message, now):
            return False
        known = self._parameters
        if at.flavour and (
            known is None or known.flavour is not at.flavour or at.reboots > reboots
        ):
            # It may have been set up anew, or be another airframe.
            self._parameters = Parameters(self._channel, at.flavour)
            self._preflight = Preflight(at, self._parameters, self.cameras, self._needs)
            self.capacity.is_measured &= known is None
            self.streams.start_afresh()
        if kind == "PARAM_VALUE" and self._parameters:
            self._parameters.take(message)
            stated = self._vehicle.type.cells or int(self._parameters.get("BAT1_N_CELLS"))
            at.batteries.stated_cells = stated if stated > 0 else None
        self.cameras.take(message, now)
        self._is_judged &= kind not in _JUDGED_BY
        return True

    def ask_for_what_is_missing(self) -> None:
        at, parameters = self.readings, self._parameters
        if parameters and at.is_fresh("HEARTBEAT", self._channel.now):
            parameters.ask(on_the_ground=not at.armed)
            has_camera = parameters.are_read and self.cameras.confirm_pictures(parameters)
            hears_traffic = adsb.may_have_a_receiver(parameters)
            self.streams.ask(has_camera=has_camera, hears_traffic=hears_traffic)

    def read_settings_again(self) -> None:
        if self._parameters:
            self._parameters.ask_for_all()

    def fault(self) -> str:
        """What is known to be wrong with it, as against what has not been heard."""
        failed = (str(check) for check in self.checks if check.result == CheckResult.BLOCKING)
        return "it had no position fix" if self.readings.has_bad_fix else next(failed, "")

    def blockers(self) -> tuple[str, ...]:
        at, now = self.readings, self._channel.now
        if not at.is_fresh("HEARTBEAT", now):
            return ("no heartbeat",)
        if at.flavour is None or not at.is_rotorcraft:
            return ("it is not a PX4 or ArduPilot rotorcraft",)
        if not at.is_fresh("GLOBAL_POSITION_INT", now) and not at.is_fresh("SYS_STATUS", now):
            return ("heartbeat only",)
        found = {
            NO_FIX: not at.is_placed(now),
            "charge unknown": math.isnan(at.batteries.charge) or not at.is_fresh("SYS_STATUS", now),
            **{str(check): check.result == CheckResult.BLOCKING for check in self.checks},
        }
        blockers = tuple(text for text, holds in found.items() if holds)
        return blockers or (() if at.armed or self._is_checked else ("preflight under way",))

    def telemetry(self) -> Telemetry:
        """What the autopilot itself tells, with nothing of assignments."""
        at, now, blockers = self.readings, self._channel.now, self.blockers()
        checks, preflight, parameters = self.checks, self._preflight, self._parameters
        is_placed = at.armed or at.is_placed(now)
        return Telemetry(
            vehicle=self._vehicle.id,
            silent_for=at.age(now),
            latitude=at.latitude if is_placed else math.nan,
            longitude=at.longitude if is_placed else math.nan,
            altitude_amsl=at.altitude_amsl,
            height_above_home=at.home.height,
            ground_speed=at.ground_speed,
            charge=at.batteries.charge,
            voltage=at.batteries.voltage,
            armed=at.armed,
            airborne=at.airborne,
            mode=self.mode_name,
            blockers=blockers,
            warnings=at.complaints(now),
            failsafes=tuple(map(str, preflight.failsafes)) if preflight else (),
            failsafe_charge=preflight.acting_charge if preflight else math.nan,
            exchange_time=self._channel.exchange_time,
            preflight=checks if self._is_checked else (),
            limits=self.limits,
            confirms_pictures=bool(parameters and self.cameras.confirm_pictures(parameters)),
            captures=self.cameras.captures(now),
            current=at.batteries.current,
            consumed=at.batteries.consumed if at.is_fresh("BATTERY_STATUS", now) else math.nan,
            velocity=at.velocity,
            lean=at.lean if at.is_fresh("ATTITUDE", now, _LEAN_HOLDS_FOR) else (),
            wind=at.wind if now - at.wind_at < _WIND_HOLDS_FOR else (),
        )

    @property
    def _is_checked(self) -> bool:
        return bool(self._preflight and self._preflight.failsafes and self.capacity.is_measured)
