"""What the operator's commands do. `start` is the executive's own."""

from uav_mission_planner.executive import readiness
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.ledger import Swap
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.operator import Command


def obey(command: Command, board: Board, dispatcher: Dispatcher) -> str:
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
        return _confirm_swap(board.fleet[command.vehicle], board)
    for each in [board.fleet[command.vehicle]] if command.vehicle else board.fleet.values():
        if command.verb == "hold" and not each.held:
            each.hover = None
        was_recalled, each.held = each.recalled, command.verb == "hold"
        # A recall stands through a hold, so that only `resume` puts a vehicle back to work.
        each.recalled = command.verb == "recall" or (each.recalled and each.held)
        each.going_home &= each.recalled == was_recalled
        if was_recalled and not each.recalled:
            board.want_plan(f"{each.id} is resumed", [each.id], opportunity=True)
        if command.verb == "resume" and command.vehicle and readiness.doubtful_battery(each):
            readiness.note_full_voltage(each)
        if command.verb == "resume" and each.telemetry.taken_over:
            if command.vehicle:
                dispatcher.send(each, Order.RELEASE)
            else:
                board.tell(f"{each.id} stays with its pilot; resume it by name to take it back")
    return f"{command.verb}: {command.vehicle or 'all vehicles'}"


def _confirm_swap(each: Aircraft, board: Board) -> str:
    if not each.awaiting_swap:
        raise RefusedError(f"{each.id} is not waiting for a battery")
    station = str(each.swap_at)
    swap = Swap(board.now, each.id, station)
    board.ledger.record(swap, each.vehicle.type.name)
    board.outputs.swaps.append(swap)
    each.swap_at, each.swapped_at, each.swap_unseen = None, board.clock.watched, True
    return f"{each.id} has a fresh battery at {station}"
