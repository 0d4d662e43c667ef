"""A few of the campaign's missions; `bench/campaign.py` flies a thousand."""

from functools import partial

import pytest
from campaign import fly
from faulty_missions import FAULTS, Severity


@pytest.mark.parametrize("seed", range(6))
def test_a_mission_with_faults_is_flown_safely(seed):
    flight = fly(seed, kinds=FAULTS if seed < 2 else None)
    assert flight.report.completed
    assert flight.is_safe, flight


def test_a_collect_mission_with_every_fault_is_flown_safely():
    flight = fly(5, kinds=FAULTS, kind="collect")
    assert flight.report.completed
    assert flight.is_safe, flight
    assert flight.report.objective.value > 0


def test_a_cooperate_mission_with_every_fault_is_flown_safely():
    flight = fly(1, kinds=(*FAULTS, "slow"), kind="cooperate")
    assert flight.report.completed
    assert flight.is_safe, flight
    assert flight.report.tasks


def test_a_vehicle_with_only_just_the_fuel_to_get_home_fails_no_plan():
    assert fly(30013, kind="cooperate").errors == []


def test_the_same_faults_strand_a_vehicle_without_guard_and_replanning():
    harsh = partial(fly, severity=Severity(drain=1.8), kinds=("drain",))
    seed = next(s for s in range(30) if harsh(s, open_loop=True).report.stranded_vehicles)
    assert harsh(seed).is_safe
