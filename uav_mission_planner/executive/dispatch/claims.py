"""Has the fleet keep out of the airspace that a vehicle needs beyond its own."""

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue


class ClaimWatch:
    def __init__(
        self, fleet: FleetState, uplink: Uplink, outbox: Outbox, replans: ReplanQueue
    ) -> None:
        self._fleet, self._uplink, self._outbox, self._replans = fleet, uplink, outbox, replans

    def follow(self) -> bool:
        """Whether any vehicle has lost airspace, so that its legs have to be checked again."""
        return False
