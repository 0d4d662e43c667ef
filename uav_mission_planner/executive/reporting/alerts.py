"""Tells the operator each vehicle's preflight, and when it needs a go, is unheard or runs low."""

from uav_mission_planner.executive.reporting.status import wants_go
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox
from uav_mission_planner.executive.state.readiness import all_checks, limit_checks
from uav_mission_planner.model.fleet import NO_FIX, Check, CheckResult, WaypointAction
from uav_mission_planner.model.operator import Level

_PASSING = 5.0  # s
_UNDER_THE_RESERVE, _MUCH_WORSE = 0.01, 0.04  # of a battery
_VERDICTS = {
    CheckResult.UNKNOWN: "UNKNOWN",
    CheckResult.FAILED: "FAILED",
    CheckResult.BLOCKING: "FAILED, and it gets no work",
}


class Alerts:
    def __init__(self, fleet: FleetState, outbox: Outbox) -> None:
        self._fleet, self._outbox = fleet, outbox
        self._silent: set[str] = set()
        self._awaiting_go: set[str] = set()
        self._unconfirmed: set[str] = set()
        self._results: dict[str, dict[str, CheckResult]] = {}
        self._low_landings: dict[str, float] = {}
        self._blocked_since: dict[str, float] = {}
        self._warnings: dict[str, tuple[str, ...]] = {}

    def follow(self, uav: Aircraft) -> None:
        told = uav.telemetry
        if uav.silent and uav.on_sortie and told.mode and uav.id not in self._silent:
            self._silent.add(uav.id)
            text = "it flies its sortie out, unless a failsafe acts"
            self._outbox.tell(f"{uav.id} is not heard; {text}", Level.WARNING)
        elif not uav.silent and uav.id in self._silent:
            self._silent.remove(uav.id)
            self._outbox.tell(f"{uav.id} is heard again")
        if uav.on_sortie:
            for text in told.warnings:
                if text not in self._warnings.get(uav.id, ()):
                    self._outbox.tell(f"{uav.id} says: {text}", Level.WARNING)
            self._warnings[uav.id] = told.warnings
        self._tell_of_go(uav)
        self._tell_of_low_landing(uav)
        # Until it has a fix, the autopilot's checks fail for that alone.
        if not (uav.silent or uav.awaiting_swap or NO_FIX in told.blockers):
            self._tell_preflight(uav, limit_checks(uav) if told.airborne else all_checks(uav))
        is_news = not (told.confirms_pictures or uav.silent or uav.id in self._unconfirmed)
        if (
            is_news
            and told.airborne
            and any(leg.action == WaypointAction.PICTURE for leg in uav.legs)
        ):
            self._unconfirmed.add(uav.id)
            text = f"{uav.id}'s camera gives no feedback, so its pictures are unconfirmed"
            self._outbox.tell(text, Level.WARNING)

    def _tell_of_low_landing(self, uav: Aircraft) -> None:
        """Once no plan and no guard can do better; and again if it gets much worse."""
        if not uav.on_sortie:
            self._low_landings.pop(uav.id, None)
        if not (uav.state.is_homing and uav.commandable and (legs := uav.latest_legs())):
            return
        reserve, station = self._fleet.margins.reserve, legs[-1].station
        charge = uav.charge_at(uav.forecast(legs)[-1][1] + uav.surplus(legs))
        if station and charge < self._low_landings.get(uav.id, reserve - _UNDER_THE_RESERVE):
            self._low_landings[uav.id] = charge - _MUCH_WORSE
            text = f"{uav.id} will land at {station} with about {max(0.0, charge):.0%} charge"
            level = Level.ERROR if charge < self._fleet.margins.last_resort else Level.WARNING
            self._outbox.tell(f"{text}, under the reserve of {reserve:.0%}", level)

    def _tell_of_go(self, uav: Aircraft) -> None:
        if uav.state.permit.is_granted:
            self._awaiting_go.discard(uav.id)
        elif uav.id not in self._awaiting_go and wants_go(self._fleet, uav):
            self._awaiting_go.add(uav.id)
            self._outbox.tell(f"{uav.id} waits for a go; when everyone is clear, resume {uav.id}")

    def _tell_preflight(self, uav: Aircraft, checks: tuple[Check, ...]) -> None:
        """All of it at first, and afterwards each check whose result changes."""
        known, is_flying = self._results.setdefault(uav.id, {}), uav.telemetry.airborne
        news = [check for check in checks if known.get(check.name) != check.result]
        # An autopilot's own checks fail for a moment after it has found its position.
        watched = self._fleet.clock.watched
        if all(check.result != CheckResult.BLOCKING for check in news):
            self._blocked_since.pop(uav.id, None)
        elif watched - self._blocked_since.setdefault(uav.id, watched) < _PASSING and not is_flying:
            return
        if is_flying:
            news = [c for c in news if CheckResult.BLOCKING in (c.result, known.get(c.name))]
        known.update({check.name: check.result for check in news})
        if passed := [str(check) for check in news if check.result == CheckResult.PASSED]:
            self._outbox.tell(f"{uav.id} preflight, passed: {'; '.join(passed)}")
        for check in news:
            if check.result != CheckResult.PASSED:
                text = f"{uav.id} preflight, {_VERDICTS[check.result]}: {check}"
                self._outbox.tell(text, Level.WARNING)
