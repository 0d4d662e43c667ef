"""Changes the sortie of an aircraft in flight, so that whenever the link dies, one is flown whole.

Both autopilots keep their item index through an upload. Neither way sends the old sortie again, so
the short way home is quick to send however long that was.
"""

import contextlib
from collections.abc import Sequence

from uav_mission_planner.mavlink import layout as layouts
from uav_mission_planner.mavlink.channel import Procedure, ProcedureError
from uav_mission_planner.mavlink.handover import Handover
from uav_mission_planner.mavlink.items import moves_home
from uav_mission_planner.mavlink.layout import Layout
from uav_mission_planner.mavlink.mission_watch import ForeignMissionError
from uav_mission_planner.mavlink.progress import Progress
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.model.fleet import Waypoint, WaypointAction

_JUMP_RETRY = 0.6  # s
_JUMP_TRIES = 10
_MOVED_ON = "the vehicle has flown past the part that both sorties share"


def replace(handover: Handover, live: Progress) -> Procedure[None]:
    waypoints = handover.assignment.waypoints
    ids = [waypoint.id for waypoint in waypoints]
    if live.waypoint.id not in ids:
        raise ProcedureError(_MOVED_ON)
    _require_steady_home(handover, live)
    if moves_home(live.waypoint):
        # Its home may have moved just before it stopped.
        stopped_at = handover.channel.now
        while handover.readings.received_at["GLOBAL_POSITION_INT"] <= stopped_at:
            handover.require_in_time()
            yield
    switch = _by_upload if handover.controls.flavour.atomic_upload else _by_jump
    handover.on_flying(
        (yield from switch(handover, live, waypoints[ids.index(live.waypoint.id) :]))
    )


def _by_upload(
    handover: Handover, live: Progress, waypoints: Sequence[Waypoint]
) -> Procedure[Progress]:
    """PX4 changes at the last item, to the one flagged as current.

    The new mission begins at the last waypoint that both share, and its last item is held back
    until the vehicle is on its way there.
    """
    old = {waypoint.id: waypoint for waypoint in live.layout.owners}
    shared, moving = 1, handover.readings.mode == handover.controls.flavour.mission_mode
    while moving and shared < len(waypoints) - 1 and waypoints[shared].id in old:
        if _differs(waypoints[shared - 1], old[waypoints[shared - 1].id]):
            break
        shared += 1
    on_the_way = [waypoint.id for waypoint in waypoints[:shared]]
    after = waypoints[shared - 2] if shared > 1 else None
    layout, held_for = _laid_out(handover, live, waypoints[shared - 1 :], after)
    changed_at = handover.readings.uptime

    def may_finish() -> bool:
        nonlocal changed_at
        if not handover.in_doubt:
            handover.require_in_time()
            if live.waypoint.id not in on_the_way:
                raise ProcedureError(_MOVED_ON)
            _require_steady_home(handover, live)
            fresh = handover.readings.is_fresh("MISSION_CURRENT", handover.channel.now, within=1.5)
            is_time = fresh and live.waypoint.id == on_the_way[-1] and handover.is_due
            handover.candidate = layout if is_time else None
            changed_at = handover.readings.uptime
        return handover.in_doubt

    transfer = Transfer(handover.channel, layout.items)
    try:
        with handover.learning_capacity(layout):
            objection = yield from transfer.send(may_finish, current=0)
    except ProcedureError as error:
        if not handover.in_doubt:
            raise
        objection = str(error)
    handover.readings.item = None
    while True:
        with contextlib.suppress(ProcedureError):
            difference = yield from transfer.difference()
            break
        yield from handover.wait_for_link()
    if difference:
        raise ProcedureError(objection or difference)
    handover.on_accepted()
    return Progress(layout, 0, held_for, holding_since=changed_at if live.is_holding else None)


def _by_jump(
    handover: Handover, live: Progress, waypoints: Sequence[Waypoint]
) -> Procedure[Progress]:
    """ArduPilot flies whatever has been written, so the new items go beside the live ones."""
    channel, readings = handover.channel, handover.readings
    layout, held_for = _laid_out(handover, live, waypoints)
    layout = layouts.beside(live.layout, live.waypoint.id, layout)
    with handover.learning_capacity(layout):
        yield from Transfer(channel, layout.items).patch(layout.first)
    if not (yield from Transfer(channel, live.layout.items).matches_at(live.next_places())):
        raise ForeignMissionError
    handover.on_accepted()

    def is_heard() -> bool:
        return readings.is_fresh("HEARTBEAT", channel.now)

    while not handover.is_due:
        handover.require_in_time()
        yield
    for _ in range(_JUMP_TRIES):
        index = layout.index_of(live.waypoint.id)
        if index is None or not readings.armed:
            raise ProcedureError(_MOVED_ON)
        handover.require_in_time()
        _require_steady_home(handover, live)
        handover.candidate = layout
        channel.outbox.append(handover.controls.jump_request(index))
        judge_at = channel.now + max(_JUMP_RETRY, 3 * channel.round_trip)
        # After a silence, an index means nothing until it is known whether it still flies.
        while readings.received_at.get("MISSION_CURRENT", 0.0) < judge_at or not is_heard():
            yield
            if layout.waypoint_at(readings.item or 0) and readings.armed and is_heard():
                return Progress(layout, index, held_for if index == layout.first else 0.0)
        while not (readings.armed or readings.is_down(channel.now)):
            yield
        # Once it has landed, its index no longer tells which sortie it flew; where it stands does.
        if not readings.armed and Progress(layout, index).ended_as_planned(readings):
            return Progress(layout, index)
        handover.candidate = None
        yield
    raise ProcedureError("the autopilot did not change to the new items")


def _laid_out(
    handover: Handover, live: Progress, waypoints: Sequence[Waypoint], after: Waypoint | None = None
) -> tuple[Layout, float]:
    """Also how much of the first hold is done: the autopilot times a replaced item afresh."""
    first, *later = waypoints
    same = first.id == live.waypoint.id and first.action != WaypointAction.PICTURE
    held_for = live.held_for if same else 0.0
    if same and live.is_holding:
        held_for += max(0.0, handover.assignment.not_before - handover.channel.now)
    first = first._replace(hold=max(0.0, first.hold - held_for))
    return handover.lay_out([first, *later], after), held_for


def _require_steady_home(handover: Handover, live: Progress) -> None:
    """If it moved between our reckoning and the change, every height would be wrong by that."""
    if (
        moves_home(live.waypoint)
        and handover.readings.mode == handover.controls.flavour.mission_mode
    ):
        raise ProcedureError("it is landing, and has to be stopped first")


def _differs(new: Waypoint, old: Waypoint) -> bool:
    """In its place. On board, a hold may have been shortened by the part that was done."""
    return new._replace(hold=0) != old._replace(hold=0)
