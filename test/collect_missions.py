"""Small named `collect` missions, and a strategy for those that brute force can solve."""

import math
from dataclasses import replace

from builders import WALKER, as_collect, mission_of, one_of, places, station
from hypothesis import strategies as st

from uav_mission_planner.model.mission import Point, Station, Target, Vehicle, VehicleType
from uav_mission_planner.model.tasks import Demand, Payload

STROLLER = replace(WALKER, floor=0.0)
MUFALLI_BENEFITS = (
    (100, 0, 130, 135),
    (145, 120, 100, 75),
    (80, 0, 0, 120),
    (160, 80, 50, 25),
    (0, 0, 0, 300),
    (50, 45, 110, 0),
)


def task(name, x, y=0.0, **keys):
    return Target(name, x, y, **{"dwell": 0.0, **keys})


def stroll(*targets, vehicles=1, kind=STROLLER, **more):
    """Idealised: a metre takes a second, and a battery 100."""
    fleet = [Vehicle(name, kind, "base") for name in "abcd"[:vehicles]]
    return mission_of("collect", [station("base")], fleet, targets, idealised=True, **more)


def mufalli_example():
    """Tables 1 to 3. The paper's figure of the places is lost, so these are made up."""
    weights = {"S1": 100, "S2": 75, "S3": 125, "S4": 40}
    spots = ((30, 35), (20, 65), (65, 40), (55, 65), (60, 10), (85, 25))
    targets = [
        task(f"T{n}", *spot, demands={s: Demand(v) for s, v in zip(weights, row, strict=True) if v})
        for n, (spot, row) in enumerate(zip(spots, MUFALLI_BENEFITS, strict=True), start=1)
    ]
    fleet = [
        Vehicle(name, replace(STROLLER, name=name, endurance=far, slots=2, max_load=load), "base")
        for name, far, load in (("uav1", 300, 125), ("uav2", 350, 140))
    ]
    payloads = {name: Payload(weight, weight) for name, weight in weights.items()}
    return mission_of(
        "collect", [station("base")], fleet, targets, idealised=True, payloads=payloads
    )


@st.composite
def tiny_missions(draw):
    types = [
        VehicleType(
            name,
            speed=draw(one_of(8.0, 15.0)),
            endurance=draw(one_of(200.0, 120.0, 400.0)),
            climb_rate=draw(one_of(math.inf, 1.0)),
            sink_rate=draw(one_of(math.inf, 1.5)),
            floor=draw(one_of(0.0, 30.0)),
            ceiling=draw(one_of(math.inf, 45.0)),
        )
        for name in ("light", "heavy")
    ]
    stations = [Station(name, Point(*draw(places))) for name in ("s0", "s1")]
    fleet = [
        Vehicle(f"v{n}", draw(one_of(*types)), "s0", draw(one_of(None, None, "s1")))
        for n in range(draw(one_of(2, 1)))
    ]
    targets = [Target(f"t{n}", *draw(places)) for n in range(draw(one_of(3, 4, 2)))]
    duration = draw(one_of(None, 400.0))
    plain = mission_of("collect", stations, fleet, targets, idealised=True, duration=duration)
    return draw(as_collect(plain))
