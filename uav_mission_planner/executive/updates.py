"""Takes a change to the mission in, or refuses it with the reason."""

from uav_mission_planner.airspace.admission import admitted
from uav_mission_planner.executive.board import Board
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError, Update
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.recent_ids import RecentIds


class Updates:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._removed = RecentIds()

    def take(self, update: Update, *, quietly: bool = False) -> bool:
        board = self._board
        if isinstance(update, events.RemoveTarget) and update.id in self._removed:
            return True
        try:
            mission = admitted(board.mission, update, board.berths)
        except RefusedError as refusal:
            board.tell(f"refused '{_describe(update)}': {refusal}", Level.WARNING)
            return False
        if mission == board.mission:
            return True
        match update:
            case events.AddBatteries(station, type_name, count):
                board.ledger.add((station, type_name), count)
            case events.RemoveTarget(name):
                self._removed.add(name)
                self._keep_for_the_score(name)
            case events.AddTarget(target):
                self._removed.discard(target.id)
                board.removed.pop(target.id, None)
                self._note_urgency(target.id, target.priority)
            case events.UpdateTarget(name, {"priority": priority}):
                if priority > board.mission.target_by_id[name].priority:
                    self._note_urgency(name, priority)
        board.change(mission)
        if not quietly:
            board.tell(f"accepted '{_describe(update)}'")
        board.want_plan(_describe(update), pressing=True, opportunity=True)
        return True

    def _keep_for_the_score(self, name: str) -> None:
        """After a restart the time of the removal is unknown, but it came after the last visit."""
        board = self._board
        last_seen = board.history.latest[name].end if name in board.history.latest else 0.0
        if (until := max(board.now, last_seen)) > 0:
            board.removed[name] = (board.mission.target_by_id[name], until)

    def _note_urgency(self, name: str, priority: float) -> None:
        """Urgent is what nothing else outranks. In one sortie, a window says what cannot wait."""
        board = self._board
        if board.traits.one_sortie:
            return
        if board.started_at is not None and all(
            t.priority <= priority for t in board.mission.targets
        ):
            board.urgent[name] = board.now


def _describe(update: Update) -> str:
    match update:
        case events.AddTarget(target):
            return f"new target {target.id}"
        case events.UpdateTarget(name):
            return f"target {name} changed"
        case events.RemoveTarget(name):
            return f"target {name} removed"
        case events.AddBatteries(station):
            return f"more batteries at {station}"
        case events.CloseStation(name):
            return f"station {name} closed"
        case events.AddNoFly(zone):
            return f"new no-fly zone {zone.id}"
