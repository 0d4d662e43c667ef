"""Small missions of each kind at a real place, and exported files as an autopilot gets them."""

import json
import math
from dataclasses import replace
from functools import cache

import cooperate_flights
from builders import box, small_collect, small_monitor, small_surveil
from pymavlink import mavwp

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.plan_file import plan_to_json
from uav_mission_planner.mavlink.items import Item, coordinates
from uav_mission_planner.model.mission import Origin, Zone
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.camera import Camera
from uav_mission_planner.simulation.navigator import Navigator

ORIGIN = Origin(-33.8688, 151.2093, 40.0)
FRAME = Frame(ORIGIN)
KINDS = ("monitor", "surveil", "collect", "cooperate")
ODD_NAMES = ("<img src=x onerror=alert(1)>", "=1+1", "$\\frac{a}$ & ]]>")
_TICK = 0.25  # s


def _monitor():
    mission = small_monitor(fence=box(-200, -200, 600, 400), name="<script>$x^$</script>")
    west, east = mission.stations
    return replace(
        mission,
        stations=(west, replace(east, place=east.place._replace(alt=12.0))),
        vehicles=tuple(
            replace(each, id=name)
            for each, name in zip(mission.vehicles, ("../x", "../X"), strict=True)
        ),
        targets=tuple(replace(t, id=n) for t, n in zip(mission.targets, ODD_NAMES, strict=True)),
        no_fly=(*mission.no_fly, Zone("school", box(300, 200, 350, 260))),
    )


def _cooperate():
    """One vehicle does both tasks, so it has to wait in the air for the second."""
    late = cooperate_flights.task("b", 400, 200, "camera", 40.0, window=Window(260, 400))
    early = replace(cooperate_flights.A, window=Window(0, 120))
    vehicles = (cooperate_flights.vehicle("one", "camera"),)
    return cooperate_flights.mission_of("a precedes b", targets=(early, late), vehicles=vehicles)


@cache
def planned(kind):
    build = dict(zip(KINDS, (_monitor, small_surveil, small_collect, _cooperate), strict=True))
    mission = replace(build[kind](), origin=ORIGIN)
    return mission, solve(mission, effort=Effort.QUICK)


def saved_pair(folder, mission, plan):
    (folder / "mission.yaml").write_text(mission_to_yaml(mission))
    (folder / "plan.json").write_text(plan_to_json(plan))
    return [str(folder / "mission.yaml"), str(folder / "plan.json")]


def loaded(path):
    """Home, and the items after it. A `.waypoints` goes through pymavlink's own loader."""
    if path.suffix == ".plan":
        mission = json.loads(path.read_text())["mission"]
        rows = [(item["command"], item["frame"], *item["params"]) for item in mission["items"]]
        home = mission["plannedHomePosition"]
    else:
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        first, *rows = [
            (w.command, w.frame, w.param1, w.param2, w.param3, w.param4, w.x, w.y, w.z)
            for w in loader.wpoints
        ]
        home = first[-3:]
    return home, [
        Item(
            *row[:2], tuple(math.nan if p is None else p for p in row[2:6]), *coordinates(*row[6:])
        )
        for row in rows
    ]


def fly(items, habits, vehicle, mission, sortie):
    """On a simulated autopilot, left alone. Returns its camera, and where and when it is down."""
    frame = Frame(mission.origin)

    def ground(xy):
        return min(mission.stations, key=lambda each: math.dist(each.place.xy, xy)).place.alt

    body = Airframe(vehicle.type, habits, sortie.origin, 1.0, ideal=False)
    gimbal = {"MNT_MODE_IN": 4, "MNT_MODE_OUT": 2, "MNT1_TYPE": 1}
    camera = Camera({**habits.parameters, **gimbal}, px4=habits.is_px4)
    navigator = Navigator(body, camera, habits, frame, ground)
    navigator.load(items)
    navigator.jump(0)
    now = sortie.start
    while (navigator.flying or now == sortie.start) and now < sortie.end + 600:
        navigator.follow_mission(now, _TICK)
        now += _TICK
    return camera, body.place, now
