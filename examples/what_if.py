"""Builds a mission in Python, and flies it in simulation with a sound and with a weak battery.

python examples/what_if.py
"""

from uav_mission_planner import api

mission = api.load_mission(
    {
        "kind": "surveil",
        "duration": "5 min",
        "vehicle_types": {"quad": {"speed": "36 km/h", "endurance": "8 min"}},
        "stations": [{"id": "base", "lat": 47.39774, "lon": 8.54559}],
        "vehicles": [{"id": "uav1", "type": "quad", "start": "base", "sensors": {"ir": {}}}],
        "targets": [{"id": f"fire{n}", "x": 100 * n, "y": 150, "dwell": 30} for n in range(3)],
    }
)
for factor in (1.0, 1.8):
    weak = {"at": 0, "drain": {"vehicle": "uav1", "factor": factor}}
    report = api.simulate(mission, events=[weak])
    visits = sum(len(times) for times in report.visits.values())
    print(
        f"drain x{factor}: {visits} visits, lowest charge {report.min_charge:.0%}, "
        f"stranded {len(report.stranded_vehicles)}"
    )
