"""Every table and plot of our monitoring and surveillance methods beside the papers'."""

import mapping_event
import monitor_search
import sweeps
from stopwatch import use_one_core

from uav_mission_planner.planners.solve import warm_up

if __name__ == "__main__":
    use_one_core()
    warm_up()
    for show in (*monitor_search.PARTS.values(), sweeps.report, mapping_event.report):
        show()
