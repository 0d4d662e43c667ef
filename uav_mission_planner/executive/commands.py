"""What the operator's commands do. Nothing else grants a vehicle's permit to launch."""

from uav_mission_planner.executive import readiness
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.ledger import Swap
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.operator import Command

_FULL = 0.95


def obey(command: Command, board: Board, dispatcher: Dispatcher, *, has_started: bool) -> str:
    """Says what was done, or raises RefusedError."""
    if command.vehicle and command.vehicle not in board.fleet:
        known = ", ".join(board.fleet)
        raise RefusedError(f"there is no vehicle {command.vehicle!r}; the fleet is {known}")
    if command.verb == "replan":
        if board.started_at is None:
            raise RefusedError("the mission has not been started")
        board.want_plan("the operator asked", board.fleet)
        return "planning again"
    if command.verb == "confirm_swap":
        if not command.vehicle:
            raise RefusedError("name the vehicle whose battery was changed")
        return _confirm_swap(board.fleet[command.vehicle], board, dispatcher)
    notes = []
    for each in [board.fleet[command.vehicle]] if command.vehicle else board.fleet.values():
        if command.verb == "hold" and not each.held:
            each.hover = None
        was_stopped, was_recalled = each.held or each.recalled, each.recalled
        each.held = command.verb == "hold"
        # A recall stands through a hold, so that only `resume` puts a vehicle back to work.
        each.recalled = command.verb == "recall" or (each.recalled and each.held)
        each.going_home &= each.recalled == was_recalled
        if was_recalled and not each.recalled:
            board.want_plan(f"{each.id} is resumed", [each.id], opportunity=True)
        if command.verb != "resume":
            continue
        if has_started and (command.vehicle or was_stopped):
            notes += _give_go_on_resume(each, by_name=bool(command.vehicle))
        if each.telemetry.taken_over and command.vehicle:
            dispatcher.send(each, Order.RELEASE)
        elif each.telemetry.taken_over:
            board.tell(f"{each.id} stays with its pilot; resume it by name to take it back")
    return "; ".join((f"{command.verb}: {command.vehicle or 'all vehicles'}", *notes))


def give_go_to_the_fleet(board: Board) -> str:
    """`start`: one launch for each vehicle that is ready now."""
    hindered = {name: why for name, e in board.fleet.items() if (why := board.hindrance(e))}
    listed = "; ".join(f"{name}: {why}" for name, why in hindered.items())
    if len(hindered) == len(board.fleet):
        raise RefusedError(f"no vehicle is ready ({listed})")
    for each in board.fleet.values():
        if not (readiness.why_no_go(each) or each.telemetry.taken_over):
            each.permit.grant(each.telemetry)
    if not hindered:
        return "started"
    return f"started; each of these needs `resume VEHICLE` once it is ready ({listed})"


def record_swap(each: Aircraft, station: str, board: Board) -> None:
    swap = Swap(board.now, each.id, station)
    board.ledger.record(swap, each.vehicle.type.name)
    board.outputs.swaps.append(swap)
    each.swap_unseen, each.swap_unplanned = True, False


def _give_go_on_resume(each: Aircraft, *, by_name: bool) -> list[str]:
    """Returns what the operator has to know if it gets none."""
    if each.telemetry.airborne or each.permit.is_granted or each.is_sent_a_sortie:
        return []
    if each.awaiting_swap:
        return [f"{each.id} still waits for confirm_swap"]
    if why := readiness.why_no_go(each):
        return [f"{each.id} gets no go ({why}); resume it again once it is ready"]
    doubt = "its pilot has it" if each.telemetry.taken_over else each.permit.doubt(each.telemetry)
    if doubt and not by_name:
        return [f"{each.id} gets no go, as {doubt}; resume it by name"]
    each.permit.grant(each.telemetry)
    return []


def _confirm_swap(each: Aircraft, board: Board, dispatcher: Dispatcher) -> str:
    is_awaited, lacks_go = each.awaiting_swap, not (each.on_sortie or each.permit.is_granted)
    if not (is_awaited or (lacks_go and board.started_at is not None)):
        raise RefusedError(f"{each.id} is not waiting for a battery")
    why = "taken over" if each.telemetry.taken_over else readiness.why_no_go(each)
    # Also if it is not ready, since an autopilot's checks fail on a gauge that reads empty.
    # A bridge that makes no preflight is someone else's, and does not know this order.
    can_be_told = each.telemetry.preflight and each.commandable and not each.offer
    if can_be_told and each.telemetry.charge < _FULL:
        dispatcher.send(each, Order.NEW_BATTERY)
    if why:
        raise RefusedError(f"{each.id} is not ready ({why}); confirm again once it is")
    station = str(each.station)
    # Until it has flown, a second confirmation is of the same battery.
    if is_awaited and not each.swap_unseen:
        record_swap(each, station, board)
    each.swap_unplanned = not each.swap_unseen
    each.swap_at, each.swapped_at = None, board.clock.watched
    each.permit.grant(each.telemetry)
    return f"{each.id} has a fresh battery at {station}"
