"""Seeded stories of what goes wrong, flown by one PX4 and one ArduCopter together."""

import cmath
import math
import random
from functools import partial

import pytest
from real_autopilots import Operation, mission_from

from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Zone

pytestmark = pytest.mark.sitl

FAULTS = ("outage", "loss", "zone", "target", "hold", "takeover", "closure", "wind", "recall")
STATIONS = {"west": (0, 0), "east": (120, -60)}
_TOLD_WITHIN = 20.0  # s; a zone that comes as late before an outage may not get on board


def somewhere(chance):
    place = cmath.rect(chance.uniform(120, 280), chance.uniform(0.3, 3.6))
    return round(place.real), round(place.imag)


def mission_for(chance, folder):
    kind = chance.choice(("monitor", "surveil"))
    sensors, dwell = ", sensors: {vis: {range: 40}}", ", dwell: 20, min_gap: 30"
    sensors, dwell = (sensors, dwell) if kind == "surveil" else ("", "")
    places = (somewhere(chance) for _ in range(6))
    targets = (f"{{id: t{n}, x: {x}, y: {y}{dwell}}}" for n, (x, y) in enumerate(places))
    stations = (f"{{id: {name}, x: {x}, y: {y}}}" for name, (x, y) in STATIONS.items())
    fleet = (
        f"{{id: {name}, type: quad, start: {chance.choice([*STATIONS])}, "
        f"autopilot: {name}{sensors}}}"
        for name in chance.sample(("px4", "ardupilot"), 2)
    )
    lists = {"stations": stations, "vehicles": fleet, "targets": targets}
    text = "duration: 170\nvehicle_types: {quad: {speed: 9, endurance: 12 min}}\n"
    text += "".join(f"{key}: [{', '.join(rows)}]\n" for key, rows in lists.items())
    return mission_from(folder, text, kind)


class Story:
    """Each fault is a method, which may put its own end on the `agenda`."""

    def __init__(self, flight, chance):
        self.flight, self.chance, self.agenda = flight, chance, []
        self.zones, self.unheard, self.piloted = [], [], set()

    def run(self):
        flight = self.flight
        for fault in self.chance.sample(FAULTS, 4):
            self.later(self.chance.uniform(20, 130), partial(self.begin, fault))
        while self.agenda:
            self.agenda.sort(key=lambda each: each[0])
            at, act = self.agenda.pop(0)
            flight.run(at - flight.now)
            act()

    def later(self, seconds, act):
        self.agenda.append((self.flight.now + seconds, act))

    def begin(self, fault):
        system = self.chance.choice((1, 2))
        name = self.flight.fleet[system - 1].vehicle.id
        print(f"{self.flight.executive.fleet.now:.0f} FAULT {fault} {name}")
        getattr(self, fault)(system, name)

    def outage(self, system, name):
        relay, lasts = self.flight.relays[system - 1], self.chance.uniform(20, 90)
        before, relay.loss = relay.loss, 1.0
        self.unheard.append((system, self.flight.now - _TOLD_WITHIN, self.flight.now + lasts))
        self.later(lasts, lambda: setattr(relay, "loss", before))

    def loss(self, system, name):
        for relay in self.flight.relays:
            relay.loss = max(relay.loss, 0.2)

    def zone(self, system, name):
        """Far enough from everyone for a stop."""
        witness = self.flight.witness
        clear_of = [witness.place(1)[:2], witness.place(2)[:2], *STATIONS.values()]
        places = iter(partial(somewhere, self.chance), None)
        centre = next(at for at in places if all(math.dist(at, each) > 110 for each in clear_of))
        assert self.flight.executive.take_update(events.AddNoFly(Zone("new", (centre,), 40)))
        self.zones.append((centre, self.flight.now, {n: witness.time(n) for n in (1, 2)}))

    def target(self, system, name):
        new = Target("new", *somewhere(self.chance), priority=9, dwell=20)
        assert self.flight.executive.take_update(events.AddTarget(new))

    def hold(self, system, name):
        self.flight.say("hold", name)
        self.later(self.chance.uniform(5, 30), partial(self.resume, name))

    def takeover(self, system, name):
        if self.flight.witness.place(system)[2] > 10:
            self.piloted.add(name)
            self.flight.witness.take_over(system)
            self.later(self.chance.uniform(8, 30), partial(self.resume, name))

    def resume(self, name):
        """As an operator would, until it has been heard."""
        uav = self.flight.executive.fleet[name]
        if not uav.silent:
            self.flight.say("resume", name)
        if uav.silent or uav.telemetry.taken_over:
            self.later(6, partial(self.resume, name))

    def closure(self, system, name):
        self.flight.executive.take_update(events.CloseStation(self.chance.choice([*STATIONS])))

    def wind(self, system, name):
        """Only ArduPilot's simulator has one."""
        (own,) = (each.system for each in self.flight.fleet if each.autopilot == "ardupilot")
        source = self.chance.uniform(0, 360)
        self.flight.witness.set(own, SIM_WIND_SPD=3.0, SIM_WIND_DIR=source, SIM_WIND_T=1)

    def recall(self, system, name):
        self.flight.say("recall", name)

    def breaches(self):
        """By those that could be told."""
        for centre, at, since in self.zones:
            deaf = {system for system, start, end in self.unheard if start <= at <= end}
            for system in {1, 2} - deaf:
                track = (
                    row for row in self.flight.witness.tracks[system] if row[0] > since[system]
                )
                yield from ((system, row) for row in track if math.dist(row[1:3], centre) < 40)


@pytest.mark.parametrize("seed", range(20))
def test_all_come_home_apart_and_clear_of_the_zones(seed, binaries, tmp_path, stack):
    chance = random.Random(f"story {seed}")
    mission = mission_for(chance, tmp_path)
    flight = Operation(mission, binaries("px4", "ardupilot"), tmp_path, stack, relayed=True)
    witness, story, nearest = flight.witness, Story(flight, chance), [math.inf]
    flight.run_until(lambda: {v.activity for v in flight.executive.status().vehicles} == {"ready"})
    step = flight.step

    def step_and_measure():
        step()
        one, other = witness.place(1), witness.place(2)
        if min(one[2], other[2]) > 1 and abs(one[2] - other[2]) < 5:
            nearest[0] = min(nearest[0], math.dist(one[:2], other[:2]))

    flight.step = step_and_measure
    flight.say("start")
    story.run()
    flight.run_until(lambda: not any(witness.armed.values()), within=400)
    flight.run(5)
    assert all(witness.sorties[system] for system in (1, 2))
    assert nearest[0] >= mission.safety.horizontal_separation
    assert not list(story.breaches())
    for system in (1, 2):
        assert min(math.dist(witness.place(system)[:2], at) for at in STATIONS.values()) < 30
    assert {text.split()[0] for text in flight.told("was taken over")} <= story.piloted
    assert not flight.told("planning failed")
