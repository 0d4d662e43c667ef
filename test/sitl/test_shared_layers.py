"""Six real autopilots on two layers."""

import math
from itertools import combinations

import pytest
from real_autopilots import Operation, mission_from

pytestmark = pytest.mark.sitl

RING = ", ".join(
    f"{{id: t{n}, x: {220 * math.cos(n * math.tau / 18):.0f}, "
    f"y: {220 * math.sin(n * math.tau / 18):.0f}}}"
    for n in range(18)
)
FLEET = ", ".join(f"{{id: u{n}, type: quad, start: base}}" for n in range(6))
CROWD = f"""
duration: 3 min
safety: {{max_height: 38}}
vehicle_types: {{quad: {{speed: 8, endurance: 12 min}}}}
stations: [{{id: base, x: 0, y: 0}}]
vehicles: [{FLEET}]
targets: [{RING}]
"""


def test_six_fly_on_two_layers_and_their_whole_tracks_stay_apart(binaries, tmp_path, stack):
    mission = mission_from(tmp_path, CROWD)
    flight = Operation(mission, binaries("px4", "ardupilot"), tmp_path, stack, speed=1.5)
    fleet = flight.executive.fleet
    assert sorted(uav.allocation.layer for uav in fleet) == [30] * 3 + [37] * 3
    flight.run_until(lambda: {v.activity for v in flight.executive.status().vehicles} == {"ready"})
    flight.say("start")
    flight.run_until(lambda: flight.executive.status().finished, within=500)
    report = flight.executive.report()
    assert not flight.told("taken over")
    assert (report.stranded_vehicles, all(report.visits.values())) == ([], True)
    assert [bool(flight.witness.sorties[system]) for system in range(1, 7)] == [True] * 6
    tracks = [[row[1:] for row in flight.witness.tracks[system]] for system in range(1, 7)]
    # Any moment of one against any moment of the other, so no timing could have done worse.
    nearest = min(
        math.dist(a[:2], b[:2])
        for one, other in combinations(tracks, 2)
        for a in one
        for b in other
        if abs(a[2] - b[2]) < mission.safety.vertical_separation
    )
    print(f"nearest at one height: {nearest:.1f} m")
    assert nearest >= mission.safety.horizontal_separation
