"""Flights with chargers, a crew and longest gaps."""

from dataclasses import replace
from itertools import pairwise

import pytest
from builders import QUAD, mission_of, small_monitor

from uav_mission_planner.executive.reporting.findings import Findings
from uav_mission_planner.executive.state import history
from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Point, Sensor, Station, Target, Vehicle
from uav_mission_planner.model.operator import Command
from uav_mission_planner.simulation.loop import Simulation

SMALL = replace(QUAD, endurance=300, charge_time=400, swap_time=20)


def with_chargers(kind="monitor", spares=1, chargers=2, names="ab", max_gap=150, **more):
    sensors = {"eye": Sensor(range=30)} if kind == "surveil" else {}
    stations = [Station("base", Point(0, 0), {"quad": spares}, True, {"quad": chargers}, 1)]
    targets = [Target("dam", 150, 0, dwell=3600, max_gap=max_gap)]
    targets += [Target("farm", -200, 100, priority=5)] * (kind == "monitor")
    vehicles = [Vehicle(name, SMALL, "base", sensors=sensors) for name in names]
    return mission_of(kind, stations, vehicles, targets, **{"duration": 1100.0, **more})


def fly(mission, script=()):
    notices = []
    flight = Simulation(mission, script, on_notice=notices.append)
    return flight, flight.run(), [each.text for each in notices]


def spans(report, doing):
    traces = report.flown.traces.values()
    return sorted(span for trace in traces for span in trace.activities.get(doing, ()))


def test_batteries_go_round_one_swap_at_a_time_and_the_gap_is_kept():
    _, report, told = fly(with_chargers())
    assert (report.completed, report.findings) == (True, [])
    assert report.swaps >= 5
    assert report.longest_gaps["dam"] <= 150
    swaps = spans(report, "swapping")
    assert all(a[1] <= b[0] + 1 for a, b in pairwise(swaps))
    assert all(end - start < SMALL.swap_time + 8 for start, end in swaps)
    flown = sum(end - start for start, end in spans(report, "flying"))
    assert 3 * 0.8 * 300 < flown < (3 * 0.8 + 2 * 1100 / 400) * 300
    assert "take quad-1 out of a, and put it to the chargers" in told
    assert any(text.startswith("put quad-3 in") for text in told)


def test_a_dead_charger_is_noticed_and_nobody_takes_off_on_its_battery():
    _, report, told = fly(with_chargers(), [Event(1, events.ChargerFault("base", 0.0))])
    assert "battery_low" in [finding.code for finding in report.findings]
    assert any("check the chargers at base" in text for text in told)
    assert (report.completed, report.stranded_vehicles) == (True, [])
    assert report.min_charge >= 0.2
    on_the_first_charge = 3 * 0.8 * 300
    assert sum(end - start for start, end in spans(report, "flying")) > 1.1 * on_the_first_charge


def test_a_watch_is_handed_over_without_a_gap():
    mission = with_chargers("surveil", spares=2, chargers=3, names="abc", max_gap=0, duration=700.0)
    _, report, _ = fly(mission)
    watches = spans(report, "observing")
    assert len(watches) >= 4
    assert all(b[0] <= a[1] for a, b in pairwise(watches))
    assert report.findings == []


@pytest.mark.parametrize(("duration", "end"), [(None, 400), (250.0, 600), (5000.0, 300)])
def test_the_operator_ends_or_extends_a_mission(duration, end):
    _, report, _ = fly(with_chargers(duration=duration), [Event(200, events.EndAt(end))])
    assert report.completed
    assert end - 150 < max(max(times) for times in report.visits.values()) < end + 30
    assert report.mission_time < end + 120


def test_an_end_in_the_past_hides_no_gap():
    script = [Event(60, Command("recall")), Event(400, events.EndAt(100))]
    flight, truth, _ = fly(with_chargers(duration=None), script)
    for report in (truth, flight.executive.report()):
        assert report.longest_gaps["dam"] > 300
        assert "gap_missed" in [finding.code for finding in report.findings]


def test_a_gap_that_grows_much_worse_is_told_again():
    mission = with_chargers(names="a", max_gap=60)
    _, _, told = fly(mission, [Event(300, events.SetChargers("base", "quad", 0))])
    gaps = [float(text.split()[-2]) for text in told if "cannot be kept" in text]
    assert len(gaps) > 1
    assert all(later >= 1.4 * earlier for earlier, later in pairwise(gaps))


def test_the_warning_of_a_gap_is_withdrawn_when_the_plan_keeps_it():
    mission = with_chargers(spares=0, chargers=0, duration=1300.0)
    _, _, told = fly(mission, [Event(30, events.AddBatteries("base", "quad", 20))])
    warning, withdrawal = (text for text in told if "max_gap" in text)
    assert "cannot be kept" in warning
    assert withdrawal == "the plan now keeps the max_gap of dam"


def test_visits_that_are_forgotten_still_count_in_the_report(monkeypatch):
    monkeypatch.setattr(history, "MOST_VISITS", 8)
    flight, truth, _ = fly(with_chargers(duration=700.0))
    report = flight.executive.report()
    assert sum(map(len, report.visits.values())) <= 8 < sum(map(len, truth.visits.values()))
    assert len(report.pictures) <= 10
    assert report.objective.value == pytest.approx(truth.objective.value, rel=0.02)
    assert report.longest_gaps == pytest.approx(truth.longest_gaps, abs=3)


def test_a_gap_that_was_too_long_is_a_finding():
    mission = small_monitor(duration=200.0)
    flight, report, _ = fly(mission)
    strict = replace(mission, targets=tuple(replace(t, max_gap=2) for t in mission.targets))
    findings = Findings().added_to(report, strict, flight.world.truth.referee.visits).findings
    assert {finding.code for finding in findings} == {"gap_missed"}
