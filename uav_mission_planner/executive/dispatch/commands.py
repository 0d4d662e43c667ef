"""What the operator's commands do. Nothing else grants a vehicle's permit to launch."""

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.state import readiness
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.batteries import Swap
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.operator import Command

_FULL = 0.95


class Commands:
    def __init__(
        self, fleet: FleetState, uplink: Uplink, outbox: Outbox, replans: ReplanQueue
    ) -> None:
        self._fleet, self._uplink, self._outbox, self._replans = fleet, uplink, outbox, replans

    def obey(self, command: Command, *, has_go: bool) -> str:
        """Says what was done, or raises RefusedError."""
        fleet, verb, name = self._fleet, command.verb, command.vehicle
        if name and name not in fleet.by_id:
            raise RefusedError(
                f"there is no vehicle {name!r}; the fleet is {', '.join(fleet.by_id)}"
            )
        if verb == "replan":
            if not fleet.clock.has_started:
                raise RefusedError("the mission has not been started")
            self._replans.ask("the operator asked", fleet.by_id)
            return "planning again"
        if verb == "confirm_swap":
            if not name:
                raise RefusedError("name the vehicle whose battery was changed")
            return self._confirm_swap(fleet[name])
        if verb == "resume" and name:
            _require_open_layer(fleet[name])
        notes = []
        for uav in [fleet[name]] if name else fleet:
            was_stopped, was_recalled = uav.state.is_stopped, uav.state.is_recalled
            uav.state.command(verb)
            if verb != "resume":
                continue
            if was_recalled:
                self._replans.ask(f"{uav.id} is resumed", [uav.id], opportunity=True)
            if has_go and (name or was_stopped):
                notes += _give_go_on_resume(uav, by_name=bool(name))
            if uav.telemetry.taken_over and name:
                self._uplink.send(uav, Order.RELEASE)
            elif uav.telemetry.taken_over:
                self._outbox.tell(
                    f"{uav.id} stays with its pilot; resume it by name to take it back"
                )
        return "; ".join((f"{verb}: {name or 'all vehicles'}", *notes))

    def start(self) -> str:
        """One launch for each vehicle that is ready now."""
        hindered = {uav.id: why for uav in self._fleet if (why := self._fleet.hindrance(uav))}
        listed = "; ".join(f"{name}: {why}" for name, why in hindered.items())
        # A zone's time runs from the start too, so one over every pad must not prevent that.
        is_waiting = any(map(readiness.stands_in_a_zone, self._fleet))
        if len(hindered) == len(self._fleet.by_id) and not is_waiting:
            raise RefusedError(f"no vehicle is ready ({listed})")
        for uav in self._fleet:
            if not (readiness.why_no_go(uav) or uav.telemetry.taken_over):
                uav.state.permit.grant(uav.telemetry)
        if not hindered:
            return "started"
        return f"started; each of these needs `resume VEHICLE` once it is ready ({listed})"

    def note_new_battery(self, uav: Aircraft) -> None:
        """Its charge has jumped on the ground, which is a swap only if the crew has said so."""
        if not uav.station or uav.state.swap_at or uav.state.battery == Battery.SWAPPED:
            return
        if uav.state.battery == Battery.MAYBE_SWAPPED:
            self._count_spare(uav)
        else:
            uav.state.reserve_spare(uav.station)
            if self._fleet.mission.is_rostered:
                uav.state.call(self._fleet.clock.watched)
            uav.state.permit.withdraw("its battery was changed")
            self._outbox.tell(f"{uav.id} seems to have a new battery; it waits for confirm_swap")
        self._replans.ask(f"{uav.id} has a new battery")

    def _confirm_swap(self, uav: Aircraft) -> str:
        is_awaited, lacks_go = uav.awaiting_swap, not (uav.on_sortie or uav.state.permit.is_granted)
        if not (is_awaited or (lacks_go and self._fleet.clock.has_started)):
            raise RefusedError(f"{uav.id} is not waiting for a battery")
        why = "taken over" if uav.telemetry.taken_over else readiness.why_no_go(uav)
        # Also if it is not ready, since an autopilot's checks fail on a gauge that reads empty.
        # A bridge that makes no preflight is someone else's, and does not know this order.
        can_be_told = uav.telemetry.preflight and uav.commandable and not uav.uploads.pending
        if can_be_told and (uav.telemetry.charge < _FULL or uav.state.is_changing_battery):
            self._uplink.send(uav, Order.NEW_BATTERY)
        if why:
            raise RefusedError(f"{uav.id} is not ready ({why}); confirm again once it is")
        # Until it has flown, a second confirmation is of the same battery.
        if is_awaited and uav.state.battery != Battery.SWAPPED:
            self._count_spare(uav)
        uav.settle_payloads()
        uav.state.confirm_swap(uav.telemetry, self._fleet.clock.watched)
        return f"{uav.id} has a fresh battery at {uav.station}"

    def _count_spare(self, uav: Aircraft) -> None:
        swap = Swap(self._fleet.now, uav.id, str(uav.station))
        self._fleet.batteries.record(swap, uav.vehicle.type.name)
        self._outbox.outputs.swaps.append(swap)
        uav.state.fire("count spare")


def _require_open_layer(uav: Aircraft) -> None:
    """From anywhere else, no way that we could send it is known to be safe."""
    surface, told = uav.allocation.surface, uav.telemetry
    if surface and told.taken_over and told.airborne and (why := surface.obstruction(uav.place.xy)):
        raise RefusedError(f"{uav.id} stays with its pilot, as it is {why}; fly it back first")


def _give_go_on_resume(uav: Aircraft, *, by_name: bool) -> list[str]:
    """Returns what the operator has to know if it gets none."""
    if uav.telemetry.airborne or uav.state.permit.is_granted or uav.uploads.is_a_sortie:
        return []
    if uav.awaiting_swap:
        return [f"{uav.id} still waits for confirm_swap"]
    if why := readiness.why_no_go(uav):
        return [f"{uav.id} gets no go ({why}); resume it again once it is ready"]
    doubt = (
        "its pilot has it" if uav.telemetry.taken_over else uav.state.permit.doubt(uav.telemetry)
    )
    if doubt and not by_name:
        return [f"{uav.id} gets no go, as {doubt}; resume it by name"]
    uav.state.permit.grant(uav.telemetry)
    return []
