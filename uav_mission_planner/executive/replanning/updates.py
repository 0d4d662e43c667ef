"""Takes a change to the mission in, or refuses it with the reason."""

import math
from datetime import timedelta

from uav_mission_planner.airspace.admission import admitted
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError, Update
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.recent_ids import RecentIds


class Updates:
    def __init__(self, fleet: FleetState, outbox: Outbox, replans: ReplanQueue) -> None:
        self._fleet, self._outbox, self._replans = fleet, outbox, replans
        self._removed, self._removed_zones = RecentIds(), RecentIds()

    def take(self, update: Update, *, quietly: bool = False) -> bool:
        fleet = self._fleet
        if isinstance(update, events.RemoveTarget) and update.id in self._removed:
            return True
        if isinstance(update, events.RemoveNoFly) and update.id in self._removed_zones:
            return True
        update = events.from_now_on(update, fleet.mission, fleet.now)
        try:
            mission = admitted(fleet.mission, update, fleet.deconfliction.allocations)
        except RefusedError as refusal:
            text = f"refused '{_describe(update)}': {refusal}"
            self._outbox.tell(text, Level.WARNING, finding="refused_update")
            return False
        if mission == fleet.mission:
            return True
        match update:
            case events.AddBatteries(station, type_name, count):
                fleet.batteries.add((station, type_name), count, fleet.now)
            case events.RemoveTarget(name):
                self._removed.add(name)
                self._keep_for_the_score(name)
            case events.AddTarget(target):
                self._removed.discard(target.id)
                fleet.removed.pop(target.id, None)
                self._note_urgency(target.id, target.priority)
            case events.UpdateTarget(name, {"priority": priority}):
                if priority > fleet.mission.target_by_id[name].priority:
                    self._note_urgency(name, priority)
            case events.AddNoFly():
                (added,) = {*mission.zones} - {*fleet.mission.zones}
                self._removed_zones.discard(added.id)
                update = events.AddNoFly(added)
            case events.RemoveNoFly(name):
                self._removed_zones.add(name)
        fleet.change(mission)
        if not quietly:
            self._outbox.tell(f"accepted '{_describe(update)}'")
            if isinstance(update, events.AddNoFly):
                self._warn_if_over(update.zone)
        freed = fleet.by_id if isinstance(update, events.EndAt) else ()
        self._replans.ask(_describe(update), freed, pressing=True, opportunity=True)
        return True

    def _warn_if_over(self, zone: Zone) -> None:
        now, unlimited = self._fleet.now, zone.period._replace(weekly=())
        if not unlimited.spans(self._fleet.mission.starts, now, math.inf):
            text = f"the no-fly zone {zone.id} is over already, and keeps nothing out"
            remedy = "`until` counts from the mission's start, so add it again with a later one"
            self._outbox.tell(f"{text}; {remedy}", Level.ERROR, finding="refused_update")

    def _keep_for_the_score(self, name: str) -> None:
        """After a restart the time of the removal is unknown, but it came after the last visit."""
        fleet = self._fleet
        last_seen = fleet.history.latest[name].end if name in fleet.history.latest else 0.0
        if (until := max(fleet.now, last_seen)) > 0:
            fleet.removed[name] = (fleet.mission.target_by_id[name], until)

    def _note_urgency(self, name: str, priority: float) -> None:
        """Urgent is what nothing else outranks. In a last sortie, windows say that instead."""
        fleet = self._fleet
        if fleet.is_last_sortie:
            return
        if fleet.clock.has_started and all(t.priority <= priority for t in fleet.mission.targets):
            fleet.urgent[name] = fleet.now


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
        case events.SetChargers(station, type_name, count):
            return f"chargers for {type_name} at {station}: {count}"
        case events.EndAt(time):
            return f"the mission ends at {timedelta(seconds=round(time))}"
        case events.CloseStation(name):
            return f"station {name} closed"
        case events.OpenStation(name):
            return f"station {name} opened"
        case events.AddNoFly(zone):
            return f"new no-fly zone {zone.id}"
        case events.RemoveNoFly(name):
            return f"no-fly zone {name} removed"
        case events.TrafficParked(name):
            return f"{name} is parked"
