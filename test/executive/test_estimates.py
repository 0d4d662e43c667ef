import cmath
import json
import math
import random
from dataclasses import replace

import pytest
from builders import small_monitor, small_surveil
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.executive.estimation.airflow import Airflow, WindReading
from uav_mission_planner.executive.estimation.charge import ChargeEstimate
from uav_mission_planner.executive.estimation.gauge import BatteryReading
from uav_mission_planner.executive.estimation.wind import WindEstimate
from uav_mission_planner.executive.state.history import History
from uav_mission_planner.model.mission import BatteryModel, VehicleType, Wind
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.vehicle import cells

ENDURANCE = 720
TYPE = VehicleType("quad", 10, ENDURANCE)
CURVE = tuple(4 * cells.voltage_at(step / 20) for step in range(21))
CALIBRATED = replace(TYPE, battery=BatteryModel(4.0, 0.04, CURVE))


def flown(seconds, factor, reading=lambda second, charge: charge):
    estimate, charge = ChargeEstimate(TYPE), 1.0
    for second in range(seconds):
        told = reading(second, charge)
        told = told if math.isnan(told) else math.floor(told * 100) / 100
        estimate.take(BatteryReading(told), 1, "flying")
        charge -= factor / ENDURANCE
    return estimate, charge


class Pack:
    """4 cells and 4 Ah, with a gauge that follows the voltage or counts."""

    def __init__(self, type_=TYPE, *, sags=False, sag=0.2):
        self.estimate, self.charge, self._sags, self._sag = ChargeEstimate(type_), 1.0, sags, sag
        self.estimate.take(self.reading(0), 1, "at rest")

    def reading(self, load):
        cell = cells.voltage_at(self.charge) - self._sag * load
        gauge = min(1.0, (cell - 3.3) / 0.8) if self._sags else self.charge
        return BatteryReading(round(gauge, 2), 4 * cell, 20 * load, 4.001 - 4 * self.charge)

    def fly(self, seconds, load=1.0, *, every=1, **hidden):
        for _ in range(seconds // every):
            self.charge -= every * load / ENDURANCE
            self.estimate.take(self.reading(load)._replace(**hidden), every, "flying")
        return self.estimate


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


@pytest.mark.parametrize("hidden", [{}, {"current": math.nan, "consumed": math.nan}])
def test_a_gauge_that_sags_at_take_off_is_replaced_by_the_voltage(hidden):
    pack = Pack(sags=True)
    for seconds in (60, 300, 200):
        estimate = pack.fly(seconds, **hidden)
        assert estimate.charge == pytest.approx(pack.charge, abs=0.04)
        assert estimate.endurance == pytest.approx(ENDURANCE, rel=0.08)


def test_a_pack_that_sags_more_than_a_sound_one_is_counted_on_for_less():
    assert Pack(sags=True, sag=0.4).fly(60).charge < Pack(sags=True).fly(60).charge - 0.2


def test_a_rise_in_the_current_is_believed_long_before_the_gauge_shows_it():
    with_current, without = Pack(), Pack()
    with_current.fly(120)
    without.fly(120, current=math.nan)
    assert with_current.fly(60, 1.3).factor > 1.2 > without.fly(60, 1.3, current=math.nan).factor


def test_with_a_known_capacity_a_heavy_load_shows_from_the_take_off():
    known = replace(TYPE, battery=BatteryModel(capacity=4.0))
    assert Pack(known).fly(20, 1.3).factor == pytest.approx(1.3, abs=0.06)


def test_what_was_drawn_in_an_outage_is_taken_from_the_autopilots_count():
    pack = Pack()
    pack.fly(120)
    estimate = pack.fly(200, 1.4, every=200, gauge=math.nan)
    assert estimate.charge == pytest.approx(pack.charge, abs=0.01)


@pytest.mark.parametrize("wild", [{"gauge": 0.0}, {"voltage": 1.0}, {"current": 0.6}])
@pytest.mark.parametrize("after", [1, 20, 200])
@pytest.mark.parametrize(("type_", "sags"), [(TYPE, False), (TYPE, True), (CALIBRATED, False)])
def test_one_wild_reading_leaves_no_mark(type_, sags, after, wild):
    pack, sound = Pack(type_, sags=sags), Pack(type_, sags=sags)
    pack.fly(after)
    pack.fly(1, **wild)
    assert pack.fly(60).charge == pytest.approx(sound.fly(after + 61).charge, abs=0.015)
    assert pack.estimate.signature()[0] == sags


def test_a_gauge_that_stays_at_0_is_empty_even_if_it_sags():
    pack = Pack(sags=True)
    pack.fly(200)
    assert pack.fly(15, gauge=0.0).charge < 0.05


@pytest.mark.parametrize("after", [10, 300])
def test_a_restart_in_flight_keeps_what_is_known_of_a_gauge_that_sags(after):
    pack = Pack(sags=True)
    before, pack.estimate = pack.fly(after), ChargeEstimate(TYPE)
    pack.estimate.resume(before.charge, before.factor, json.loads(json.dumps(before.checkpoint())))
    pack.fly(50, every=50)
    assert pack.fly(20).charge == pytest.approx(pack.charge, abs=0.04)


def test_the_cells_are_not_counted_for_good_on_usb_power():
    pack, usual = Pack(sags=True, sag=0.4), Pack(sags=True, sag=0.4)
    pack.estimate = ChargeEstimate(TYPE)
    for reading in (BatteryReading(math.nan, 0.3), pack.reading(0)):
        pack.estimate.take(reading, 1, "at rest")
    assert pack.fly(60).charge == pytest.approx(usual.fly(60).charge, abs=0.01)


def test_a_known_curve_shows_a_dying_pack_that_a_counting_gauge_hides():
    pack = Pack(CALIBRATED)
    assert pack.fly(120).charge == pytest.approx(pack.charge, abs=0.01)
    assert pack.fly(15, voltage=13.9).charge < 0.2


class Hover:
    """A vehicle that leans by a drag curve which is none of the estimator's own."""

    def __init__(self, drag=0.4, power=1.4, gusts=0.0):
        self.airflow, self.fleet, self.now = Airflow(), WindEstimate(Wind()), 0.0
        self._drag, self._power, self._gusts, self._chance = drag, power, gusts, random.Random(1)

    def fly(self, seconds, velocity, wind):
        for _ in range(seconds):
            gust = complex(self._chance.gauss(0, self._gusts), self._chance.gauss(0, self._gusts))
            flow, self.now = (velocity - wind - gust) / 10, self.now + 1
            self.airflow.take(
                velocity, self._drag * flow * abs(flow) ** (self._power - 1), self.now
            )
            if self.airflow.wind:
                self.fleet.take("a", self.airflow.wind)
            self.fleet.follow(self.now)
        return self.fleet


@settings(max_examples=25)
@given(st.floats(0.15, 0.9), st.floats(1, 1.5), st.floats(0, 8), st.floats(0, math.tau))
def test_a_wind_from_any_side_is_found_on_the_way_out_whatever_the_drag(drag, power, speed, side):
    vehicle, wind = Hover(drag, power), cmath.rect(speed, side)
    vehicle.fly(10, 0j, wind)
    estimate = vehicle.fly(60, 12 + 0j, wind)
    assert abs(estimate.likeliest - wind) < max(1.0, estimate.doubt)
    assert estimate.doubt < 4


def test_a_wind_that_turns_is_stated_once_and_only_when_it_is_determined():
    vehicle, stated = Hover(gusts=0.8), []
    for seconds, velocity, wind in ((10, 0j, 6), (120, 12, 6), (120, 12, -6j), (120, -12, -6j)):
        for _ in range(seconds):
            if (now := complex(*vehicle.fly(1, velocity, wind).wind.velocity)) not in (0, *stated):
                assert abs(now - wind) < 1.5
                stated.append(now)
    assert len(stated) == 2


def test_without_a_stop_or_a_turn_the_drag_and_so_the_wind_stay_in_doubt():
    estimate = Hover(drag=0.15).fly(300, 12 + 0j, 0j)
    assert (estimate.wind, estimate.doubt > 4) == (Wind(), True)


def test_vehicles_that_disagree_leave_more_doubt_than_either():
    estimate = WindEstimate(Wind())
    for name, velocity in (("a", 0j), ("b", 5j)):
        estimate.take(name, WindReading(velocity, 0.4, 1.0))
    estimate.follow(1.0)
    assert estimate.doubt > 2.5


def test_a_planner_is_given_only_the_visits_that_still_bind_it():
    pictures, watches = History(), History()
    for start in range(0, 500, 100):
        pictures.add(Visit("t1", "a", start, start + 2))
        watches.add(Visit("t1", "a", start, start + 60, "vis"))
    assert [visit.start for visit in pictures.binding(small_monitor())] == [400]
    assert len(watches.binding(small_surveil())) == len(list(pictures)) == 5


def test_a_deeper_sag_under_more_load_is_no_lost_charge_where_profiles_count_the_fuel():
    estimate, charge = ChargeEstimate(replace(TYPE, endurance=2000), counts_current=False), 1.0
    estimate.take(BatteryReading(1.0, 16.8), 1.0, "at rest")
    for second in range(1000):
        load = 1.0 if second < 200 else 1.3
        charge -= load / 2000
        cell = cells.voltage_at(charge) - 0.2 * load
        reading = BatteryReading(min(1.0, (cell - 3.31) / 0.76), 4 * cell, 10 * load)
        estimate.take(reading, 1.0, "flying")
    assert estimate.charge == pytest.approx(charge, abs=0.05)
