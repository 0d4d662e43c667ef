import math
import random

import pytest
from builders import small_monitor, small_surveil

from uav_mission_planner.executive.estimation.charge import ChargeEstimate
from uav_mission_planner.executive.estimation.wind import WindEstimate
from uav_mission_planner.executive.state.history import History
from uav_mission_planner.model.mission import Wind
from uav_mission_planner.model.situation import Visit

ENDURANCE = 720


def flown(seconds, factor, reading=lambda second, charge: charge):
    estimate, charge = ChargeEstimate(ENDURANCE), 1.0
    for second in range(seconds):
        told = reading(second, charge)
        estimate.take(
            told if math.isnan(told) else math.floor(told * 100) / 100,
            1,
            flying=True,
            may_rise=False,
        )
        charge -= factor / ENDURANCE
    return estimate, charge


@pytest.mark.parametrize("factor", [1.0, 1.15, 1.3])
def test_the_drain_is_learnt_from_noisy_whole_percents(factor):
    noise = random.Random(1)
    estimate, charge = flown(250, factor, lambda _, charge: charge + noise.gauss(0, 0.015))
    assert estimate.charge == pytest.approx(charge, abs=0.012)
    assert estimate.endurance == pytest.approx(ENDURANCE / factor, rel=0.06)
    assert estimate.least_endurance < ENDURANCE / factor


def test_a_battery_that_lasts_longer_than_stated_is_not_relied_on():
    assert flown(300, 0.7)[0].endurance == ENDURANCE


@pytest.mark.parametrize(
    "wrong",
    [
        lambda second, charge: math.nan if second > 200 else charge,
        lambda second, charge: 1.0 if second > 200 else charge,
        lambda second, charge: 0.0 if second % 40 == 39 else charge,
    ],
    ids=["unknown", "jumps to full", "drops out"],
)
def test_wrong_readings_in_the_air_are_flown_through(wrong):
    estimate, charge = flown(300, 1.3, wrong)
    assert estimate.charge == pytest.approx(charge, abs=0.02)


def test_a_collapse_is_believed_within_seconds():
    estimate, charge = flown(104, 1.0, lambda second, charge: charge - 0.4 * (second >= 100))
    assert estimate.charge == pytest.approx(charge - 0.4, abs=0.02)
    assert estimate.endurance == pytest.approx(ENDURANCE, rel=0.05)


def sampled(estimate, wind, headings, start=0.0):
    east, north = wind.velocity
    for number, degrees in enumerate(h for h in headings for _ in range(5)):
        x, y = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        ground = east * x + north * y + math.sqrt(81 - (east * y - north * x) ** 2)
        estimate.take((x, y), min(9, ground), 9, start + 2 * number)
    return estimate


def test_the_wind_is_found_from_legs_in_several_directions_and_followed_when_it_turns():
    estimate = WindEstimate(Wind(), 9)
    for start, wind in ((0, Wind(3, 270)), (100, Wind(2.5, 45))):
        sampled(estimate, wind, [*range(0, 360, 50)] * 2, start)
        assert math.dist(estimate.wind.velocity, wind.velocity) < 0.9
        assert estimate.doubt < 1


def test_calm_air_changes_no_plan_and_a_tail_wind_leaves_doubt():
    assert sampled(WindEstimate(Wind(), 9), Wind(), range(0, 720, 70)).wind == Wind()
    assert sampled(WindEstimate(Wind(), 9), Wind(3, 270), [90] * 6).doubt > 1.5


def test_a_planner_is_given_only_the_visits_that_still_bind_it():
    pictures, watches = History(), History()
    for start in range(0, 500, 100):
        pictures.add(Visit("t1", "a", start, start + 2))
        watches.add(Visit("t1", "a", start, start + 60, "vis"))
    assert [visit.start for visit in pictures.binding(small_monitor())] == [400]
    assert len(watches.binding(small_surveil())) == len(list(pictures)) == 5
