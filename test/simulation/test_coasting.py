"""A flight that leaves out predictable telemetry is the flight that has all of it."""

from dataclasses import replace

import pytest
from builders import QUAD, box, mission_of, station

from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Target, Vehicle, Wind, Zone
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation

WIDE = mission_of(
    "monitor",
    [station("base", quad=1)],
    [Vehicle("a", QUAD, "base"), Vehicle("b", QUAD, "base")],
    [Target("t1", 900, 0), Target("t2", -700, 500), Target("t3", 200, -800)],
    no_fly=(Zone("mast", box(400, -50, 500, 50)),),
    wind=Wind(3, 270),
    duration=700.0,
)


def flown(mission=WIDE, script=(), *, may_coast, **options):
    """With the notices, and the times at which the planner heard of a vehicle."""
    notices, heard = [], []
    flight = Simulation(mission, script, method="idih-reserve", on_notice=notices.append, **options)
    take = flight.executive.take_telemetry
    flight.executive.take_telemetry = lambda told: (heard.append(flight.world.now), take(told))
    while not (flight.world.finished or flight.world.overdue):
        flight.step(may_coast=may_coast)
    return flight, notices, heard


def test_it_is_the_same_flight_with_a_third_of_the_telemetry():
    (full, said, heard), (coasted, told, seldom) = (flown(may_coast=each) for each in (False, True))
    assert len(seldom) < len(heard) / 3
    ours, theirs = coasted.world.report(), full.world.report()
    assert [each.text.split(" with ")[0] for each in told] == [
        each.text.split(" with ")[0] for each in said
    ]
    assert ours.min_charge == pytest.approx(theirs.min_charge, abs=0.003)
    for target, times in theirs.visits.items():
        assert ours.visits[target] == pytest.approx(times, abs=5)
    wind, other = (each.executive.fleet.wind for each in (coasted, full))
    assert abs(wind.likeliest - other.likeliest) < 0.5
    assert wind.usual_doubt == pytest.approx(other.usual_doubt, rel=0.3)


@pytest.mark.parametrize(
    ("script", "options"), [([Event(0, events.Slow("a", 0.7))], {}), ([], {"conditions": ROUGH})]
)
def test_nothing_is_left_out_after_a_fault_or_with_noise(script, options):
    short = replace(WIDE, duration=200.0)
    full, coasted = (flown(short, script, may_coast=each, **options)[2] for each in (False, True))
    assert coasted == full
