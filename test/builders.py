"""Small named missions, and Hypothesis strategies for missions and mid-flight situations."""

import math
from dataclasses import replace
from functools import partial
from itertools import permutations
from pathlib import Path

from hypothesis import strategies as st

from uav_mission_planner.model.cooperation import Dependency, Profile, Profiles, Relation, Weights
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Safety,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
    Wind,
    Zone,
)
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.model.tasks import Demand, Location, Payload, Window
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve

HOUR = 3600.0
QUAD = VehicleType("quad", speed=10, endurance=600, swap_time=30, service_time=2)
WALKER = VehicleType("walker", speed=1, endurance=100, climb_rate=math.inf, sink_rate=math.inf)
"""For idealised missions: a metre takes a second."""
CAMERA = {"vis": Sensor()}


def station(name, x=0.0, y=0.0, **batteries):
    return Station(name, Point(x, y), batteries)


def box(west, south, east, north):
    return ((west, south), (east, south), (east, north), (west, north))


def mission_of(kind, stations, vehicles, targets, *, idealised=False, **more):
    if idealised:
        more["safety"] = IDEALISED_SAFETY
    types = {vehicle.type.name: vehicle.type for vehicle in vehicles} | more.pop("types", {})
    return Mission(
        kind, tuple(stations), tuple(vehicles), tuple(targets), types, idealised=idealised, **more
    )


def small_monitor(**changes):
    """Two quads, two stations with a spare each, and three targets round a no-fly zone."""
    mission = mission_of(
        "monitor",
        [station("west", quad=1), station("east", 400, quad=1)],
        [Vehicle("a", QUAD, "west"), Vehicle("b", QUAD, "east")],
        [Target("t1", 100, 0), Target("t2", 300, 0, priority=2), Target("t3", 200, 150)],
        duration=900.0,
        no_fly=(Zone("mast", ((200, 0),), 30),),
    )
    return replace(mission, **changes)


def small_surveil(**changes):
    """Two quads whose cameras reach 50 m, and two targets."""
    sensors = {"vis": Sensor(0.8, drain_per_hour=1.0, range=50)}
    mission = mission_of(
        "surveil",
        [station("base", quad=2)],
        [Vehicle(name, QUAD, "base", sensors=sensors, sensor_energy=1.0) for name in "ab"],
        [
            Target("t1", 200, 0, priority=3, dwell=60, max_visits=2, min_gap=100),
            Target("t2", 0, 200, dwell=90, max_visits=3),
        ],
        duration=900.0,
    )
    return replace(mission, **changes)


def small_collect(*tasks, **changes):
    """`low` flies at 30 m and `high` at 37 m. Each has one slot; there is one of each payload."""
    kind = replace(QUAD, slots=1)
    tasks = tasks or (
        Target("mast", 300, 0, 60.0, dwell=20.0, demands={"thermal": Demand(50, 2, 15.0)}),
        Target("roof", 100, 250, 45.0, dwell=30.0, demands={"thermal": Demand(30)}),
        Target("pit", 500, 10, 30.0, dwell=10.0, demands={"lidar": Demand(40)}),
    )
    fleet = [Vehicle(name, kind, "base") for name in ("low", "high")]
    payloads = {"thermal": Payload(0.5, 60.0, 1), "lidar": Payload(1.0, 120.0, 1)}
    mission = mission_of("collect", [station("base")], fleet, tasks, payloads=payloads)
    return replace(mission, **{"duration": 1500.0, **changes})


def with_sorties(mission, most, spares, chargers=0, crew=1, charge_time=600.0):
    """The counts are of each type, at each station."""
    more = {"max_sorties": most, "charge_time": charge_time}
    types = {name: replace(each, **more) for name, each in mission.types.items()}
    ground = {"batteries": dict.fromkeys(types, spares), "crew": crew}
    ground["chargers"] = dict.fromkeys(types, chargers) if chargers else {}
    return replace(
        mission,
        types=types,
        vehicles=tuple(replace(v, type=replace(v.type, **more)) for v in mission.vehicles),
        stations=tuple(replace(each, **ground) for each in mission.stations),
    )


def situation_of(mission, now=0.0, visits=(), **changes_by_vehicle):
    start = Situation.at_start(mission)
    states = {
        name: replace(state, **{"ready_at": now, **changes_by_vehicle.get(name, {})})
        for name, state in start.vehicles.items()
    }
    return Situation(now, states, start.stock, tuple(visits))


def steps_of(plan, action, vehicle=None):
    chosen = (each for each in plan.vehicles if vehicle in (None, each.id))
    return [step for each in chosen for step in each.steps if step.action == action]


def one_of(*values):
    return st.sampled_from(values)


# The coarse grid makes places coincide and line up, which is where planners go wrong.
coordinates = st.integers(-6, 6).map(lambda n: 50.0 * n) | st.floats(-300, 300).map(
    lambda x: round(x, 2)
)
places = st.tuples(coordinates, coordinates)
winds = st.builds(Wind, one_of(0.0, 2.0, 0.0, 4.6), one_of(270.0, 0.0, 37.0))
FENCES = (
    box(-340, -340, 340, 340),
    ((-340, -340), (340, -340), (340, 120), (120, 120), (120, 340), (-340, 340)),
)


@st.composite
def zones(draw, most=3):
    found = []
    for index in range(draw(st.integers(0, most))):
        (x, y), size = draw(places), draw(one_of(10.0, 35.0, 70.0))
        outline = draw(one_of(((x, y),), box(x - size, y - 12, x + size, y + 12)))
        found.append(Zone(f"zone{index}", outline, size if len(outline) == 1 else 0.0))
    return tuple(found)


@st.composite
def vehicle_types(draw, name, idealised):
    speed, leans_further = draw(one_of((8.0, False), (5.0, False), (15.0, False), (5.0, True)))
    return VehicleType(
        name,
        speed=speed,
        max_airspeed=7.0 if leans_further and name == "heavy" else None,
        endurance=draw(one_of(400.0, 220.0, 700.0)),
        swap_time=draw(one_of(45.0, 0.0)),
        service_time=draw(one_of(2.0, 0.0, 15.0)),
        climb_rate=math.inf if idealised else draw(one_of(2.5, 1.0)),
        sink_rate=math.inf if idealised else 1.5,
        floor=draw(one_of(30.0, 15.0)),
        ceiling=draw(one_of(math.inf, 45.0)),
    )


sensor_sets = st.dictionaries(
    one_of("vis", "ir"),
    st.builds(Sensor, one_of(0.9, 0.5), one_of(2.0, 0.0, 20.0), one_of(math.inf, 60.0, 5.0)),
    min_size=1,
)


@st.composite
def targets(draw, name):
    return Target(
        name,
        *draw(places),
        alt=draw(one_of(None, None, 40.0, 80.0)),
        priority=draw(one_of(1.0, 2.0, 5.0)),
        last_seen=draw(one_of(0.0, 300.0)),
        dwell=draw(one_of(60.0, 20.0, 500.0)),
        max_visits=draw(one_of(None, 1, 3)),
        min_gap=draw(one_of(0.0, 70.0)),
        affinities=draw(one_of(None, {"vis": 0.7}, {"vis": 0.4, "ir": 1.0})),
    )


@st.composite
def tasks(draw, target, types):
    """A `collect` target at the place of `target`."""
    heights = one_of(None, 40.0, 80.0, 30.0, 20.0)
    values = one_of(5.0, 1.0, 12.0, {types[0]: 9.0})
    demands = st.builds(Demand, one_of(4.0, 7.0), one_of(1, 2), one_of(0.0, 25.0))
    sites = st.builds(Location, coordinates, coordinates, heights, values)
    worth = one_of(
        st.fixed_dictionaries({"value": values}),
        st.fixed_dictionaries(
            {"demands": st.dictionaries(one_of("vis", "ir"), demands, min_size=1)}
        ),
        st.fixed_dictionaries({"locations": st.tuples(sites, sites)}),
    )
    return Target(
        target.id,
        *target.xy,
        alt=draw(heights),
        dwell=draw(one_of(0.0, 20.0)),
        window=draw(one_of(Window(), Window(), Window(0, 120), Window(250, 380))),
        **draw(draw(worth)),
    )


@st.composite
def as_collect(draw, mission):
    types = {
        name: replace(each, slots=draw(one_of(None, 1)), max_load=draw(one_of(math.inf, 1.0)))
        for name, each in mission.types.items()
    }
    payloads = st.builds(Payload, one_of(0.4, 0.8), one_of(0.0, 30.0), one_of(None, 1))
    vehicles = [replace(each, type=types[each.type.name]) for each in mission.vehicles]
    vehicles[0] = replace(vehicles[0], sensors=draw(one_of({}, {}, CAMERA)))
    return replace(
        mission,
        types=types,
        vehicles=tuple(vehicles),
        payloads={name: draw(payloads) for name in ("vis", "ir")},
        targets=tuple(draw(tasks(each, list(types))) for each in mission.targets),
    )


@st.composite
def as_cooperate(draw, mission):
    profiles = Profiles(Profile(6, 0.4), Profile(9, 0.1), Profile(8, 0.2), Profile(14, 0.3))
    types = mission.types | {"light": replace(mission.types["light"], profiles=profiles)}
    sensor = st.builds(
        Sensor, profile=one_of(None, Profile(4, 0.6)), alt=one_of(None, 40.0, 60.0, 40.0)
    )
    sensors = st.dictionaries(one_of("vis", "ir"), sensor, min_size=1)
    vehicles = [
        replace(each, type=types[each.type.name], sensors=draw(sensors), charge=1.0)
        for each in mission.vehicles
    ]
    jobs = []
    for target in mission.targets[:4]:
        x, y = draw(one_of(target, target, *jobs)).xy
        window = draw(one_of(Window(), Window(), Window(), Window(250, 380)))
        aside, dwell = draw(one_of(0.0, 12.0, 26.0)), draw(one_of(20.0, 0.0, 45.0))
        jobs.append(replace(target, x=x + aside, y=y, dwell=dwell, window=window))
    pairs = list(permutations((each.id for each in jobs), 2))
    chosen = draw(st.lists(one_of(*pairs), max_size=2)) if pairs else []
    return replace(
        mission,
        types=types,
        vehicles=tuple(vehicles),
        targets=tuple(jobs),
        dependencies=tuple(Dependency(a, draw(one_of(*Relation.__args__)), b) for a, b in chosen),
        weights=draw(one_of(Weights(), Weights(0.0, 1.0, 0.01))),
    )


@st.composite
def missions(draw, kind):
    idealised = draw(st.booleans())
    types = {name: draw(vehicle_types(name, idealised)) for name in ("light", "heavy")}
    stations = [
        Station(
            f"s{index}",
            Point(*draw(places), draw(one_of(0.0, 8.0))),
            {name: draw(one_of(1, 0, 3)) for name in types},
        )
        for index in range(draw(st.integers(1, 3)))
    ]
    names = [each.id for each in stations]
    vehicles = [
        Vehicle(
            f"v{index}",
            draw(one_of(*types.values())),
            start=draw(one_of(*names)),
            end=draw(one_of(None, None, *names)),
            charge=draw(one_of(1.0, 0.6, 0.1)),
            sensors=draw(sensor_sets) if kind == "surveil" else {},
            sensor_energy=draw(one_of(math.inf, 1.0, 0.1)),
        )
        for index in range(draw(st.integers(1, 4)))
    ]
    mission = mission_of(
        kind,
        stations,
        vehicles,
        [draw(targets(f"t{index}")) for index in range(draw(one_of(4, 7, 2, 1, 0)))],
        types=types,
        idealised=idealised,
        safety=Safety(draw(one_of(0.2, 0.0)), draw(one_of(10.0, 10.0, 25.0, 0.0))),
        wind=Wind() if idealised else draw(winds),
        duration=draw(one_of(1200.0, 400.0, 2500.0 if kind == "surveil" else None)),
        mapping_interval=draw(one_of(0.0, 25.0, 200.0)),
        no_fly=draw(zones()),
        fence=draw(one_of(None, None, *FENCES)),
    )
    if kind == "cooperate":
        return draw(as_cooperate(mission))
    return draw(as_collect(mission)) if kind == "collect" else mission


@st.composite
def vehicle_states(draw, mission, vehicle, now):
    at = draw(one_of(None, None, *mission.stations[:2]))
    return VehicleState(
        ready_at=now + draw(one_of(0.0, 17.3, 140.0, -1.0)),
        station=at and at.id,
        place=at.place if at else Point(*draw(places), draw(one_of(30.0, 4.0, 130.0))),
        charge=draw(one_of(1.0, 0.5, 0.05) if at else one_of(0.95, 0.7)),
        sensor_energy=draw(one_of(vehicle.sensor_energy, 0.03, 0.0)),
        last_target=draw(one_of(None, "t0", "removed")),
    )


@st.composite
def flights_under_way(draw, kind):
    """The mission as it began, the mission as it is now, and the situation."""
    began = draw(missions(kind))
    added = tuple(replace(zone, id=f"new_{zone.id}") for zone in draw(zones(most=2)))
    stations = tuple(replace(s, open=draw(one_of(True, True, True, False))) for s in began.stations)
    mission = replace(began, stations=stations, no_fly=began.no_fly + added)
    now = draw(one_of(100.0, 333.3, 1300.0))
    states = {
        vehicle.id: draw(vehicle_states(mission, vehicle, now))
        for vehicle in mission.vehicles
        if draw(one_of(True, True, True, False))
    }
    stock = {key: draw(one_of(1, 0, 2)) for key in Situation.at_start(mission).stock}
    visits = []
    for _ in range(draw(st.integers(0, 5))):
        vehicle, start = draw(one_of(*mission.vehicles)), now + draw(st.integers(-100, 60))
        target = draw(one_of("removed", *(target.id for target in mission.targets)))
        sensor = min(vehicle.sensors, default=None)
        visits.append(Visit(target, vehicle.id, start, start + draw(one_of(2, 0, 60)), sensor))
    urgent = draw(st.lists(one_of("t1", "t0", "t3", "removed"), max_size=3))
    situation = Situation(now, states, stock, tuple(visits), tuple(urgent))
    if kind == "collect":
        units = one_of((), (("vis", 1),), (("ir", 2), ("vis", 1)))
        visits = [v._replace(location=draw(one_of(None, 1)), units=draw(units)) for v in visits[:2]]
        fittings = st.dictionaries(one_of(*mission.vehicle_by_id), one_of((), ("ir",)))
        situation = replace(situation, visits=tuple(visits), fittings=draw(fittings))
    return began, mission, situation


quick_plan = partial(solve, effort=Effort.QUICK)


def sample_mission(name):
    from uav_mission_planner.formats.mission_file import read_mission

    return read_mission(Path(__file__).parent / "missions" / name)
