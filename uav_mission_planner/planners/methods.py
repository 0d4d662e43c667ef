"""The methods of each kind of mission. The first of a kind is its default."""

from collections.abc import Mapping

from uav_mission_planner.planners.monitor import idih_reserve
from uav_mission_planner.planners.request import Method

METHODS: Mapping[str, Mapping[str, Method]] = {
    "monitor": {"idih-reserve": Method(idih_reserve.plan, idih_reserve.warm_up)},
}
