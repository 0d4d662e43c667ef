"""Flies seeded missions with faults in virtual time, and counts by the simulator's ground truth."""

import argparse
import cmath
import itertools
import math
import multiprocessing
import random
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from campaign_tables import (
    Flight,
    in_brief,
    note_errors,
    print_broken,
    print_cooperation,
    print_mishaps,
    print_safety,
    spread,
    spread_within,
    worse_by,
)
from faulty_chargers import with_chargers, with_sorties
from faulty_missions import Severity, faults_for, mission_for
from field_scale import reach
from moving_zones import with_moving_zones
from stopwatch import print_table

from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.replanning.replanner import Replanner
from uav_mission_planner.executive.replanning.supervisor import Supervisor
from uav_mission_planner.model.events import ChargerFault, Event
from uav_mission_planner.model.mission import Mission, Point, Station, Target
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import method_names, solve, warm_up
from uav_mission_planner.simulation.conditions import ROUGH
from uav_mission_planner.simulation.loop import Simulation

# Faults were mended on lower seeds; in `cooperate` up to 31,000, and in the field up to 80,000.
FIRST_REPORTED_SEED = 30_000
BESIDE_THE_PAPERS = 200  # of a campaign's missions
BESIDE_A_KIND = 100
BESIDE_COOPERATION = 50
HARSHER = {
    "drain 1.6": Severity(drain=1.6),
    "drain 2": Severity(drain=2),
    "drain 3": Severity(drain=3),
    "wind half of airspeed": Severity(wind=1 / 2),
    "wind two thirds": Severity(wind=2 / 3),
    "wind equal to airspeed": Severity(wind=1),
    "links down 400 s": Severity(outage=400),
    "packet loss 40 %": Severity(packet_loss=0.4),
    "packet loss 60 %": Severity(packet_loss=0.6),
    "drain 1.6, wind half, links down 400 s": Severity(1.6, 1 / 2, 400),
}
ENVELOPE_FAULTS = ("drain", "wind", "link", "loss", "gauge", "zone")
KINDS = ("monitor", "surveil", "collect", "cooperate")
PAPERS = {"monitor": "idih-reserve", "surveil": "metaheuristic"}


def fly(
    seed: int,
    severity: Severity = Severity(),  # noqa: B008
    kinds: tuple[str, ...] | None = None,
    *,
    kind: str | None = None,
    by_the_paper: bool = False,
    open_loop: bool = False,
    show: bool = False,
    field: bool = False,
    zones_move: bool = False,
    charges: bool = False,
    again: bool = False,
) -> Flight:
    """In the `field`, it is kilometres wide, the conditions are rough, and solves take time."""
    mission, errors = mission_for(seed, kind, field=field), []
    mission, of_chargers = with_chargers(mission, seed) if charges else (mission, [])
    mission = with_sorties(mission, seed) if again else mission
    script, conditions = faults_for(mission, seed, severity, kinds)
    script += of_chargers
    if again and mission.has_chargers:
        script.append(Event(300.0, ChargerFault(mission.stations[0].id, 0.5)))
    if zones_move:
        mission, more = with_moving_zones(mission, seed)
        script += more
    if field:
        conditions = ROUGH._replace(
            packet_loss=conditions.packet_loss, gauge_noise=conditions.gauge_noise
        )
    if show:
        print(*mission.vehicles, *mission.stations, conditions, *script, sep="\n")

    note = partial(note_errors, errors, show=show)
    method = PAPERS[mission.kind] if by_the_paper else None
    flight = Simulation(
        mission, script, seed=seed, method=method, conditions=conditions, on_notice=note
    )
    flight.solve_time = None if field else 0.0
    if open_loop:
        _switch_off_guard_and_replanning(flight.executive, method, seed)
    return Flight(seed, mission.kind, flight.run(), errors)


class NoGuard(Guard):
    def watch(self, uav) -> None:
        pass


class FirstPlanOnly(Replanner):
    @property
    def is_due(self) -> bool:
        return not self.revision and super().is_due

    def request(self):
        return None if self.revision else super().request()


class LaunchWhenDue(Supervisor):
    def watch(self, uav) -> None:
        uav.claim_swap()
        is_free = uav.state.permit.is_granted and not (uav.on_sortie or uav.uploads.pending)
        if is_free and self.is_due(uav):
            self.launch(uav)


def _switch_off_guard_and_replanning(executive: Executive, method: str | None, seed: int) -> None:
    """The first plan is flown as it stands, however late. No flag in the product can do this."""
    fleet, uplink, policy = executive.fleet, executive.uplink, executive.policy
    outbox, replans = executive.outbox, executive.replans
    executive.guard = NoGuard(fleet, uplink, outbox, replans)
    executive.replanner = FirstPlanOnly(fleet, uplink, policy, outbox, replans, method, seed)
    executive.supervisor = LaunchWhenDue(fleet, uplink, policy, executive.replanner, replans)


def planned(mission: Mission) -> float:
    """With the effort that a flight's first plan gets."""
    return solve(mission, effort=Effort.BACKGROUND).objective.value


def calm_flight(seed: int) -> dict[str, float]:
    """How much worse than another each objective is, as a share of it."""
    mission = mission_for(seed)
    plan = planned(mission)
    values = {
        "flown without faults, against planned": (fly(seed, kinds=()).report.objective.value, plan),
        **{
            f"planned with {what}, against without": (
                plan,
                planned(replace(mission, safety=safety)),
            )
            for what, safety in {
                "separation": replace(mission.safety, vertical_separation=0),
                "the reserve": replace(mission.safety, reserve=0),
            }.items()
        },
    }
    return {name: worse_by(mission.kind, *pair) for name, pair in values.items()}


def in_parallel(work: Callable, cases: Iterable, processes: int) -> list:
    with multiprocessing.Pool(processes) as pool:
        return pool.map(work, cases, chunksize=1)


def print_gains(ours: Sequence[Flight], theirs: Sequence[Flight]) -> None:
    """Mission by mission, each with the same faults."""
    rows = []
    for kind, paper in PAPERS.items():
        gains = [
            -worse_by(kind, own.report.objective.value, other.report.objective.value)
            for own, other in zip(ours, theirs, strict=True)
            if own.kind == kind and other.report.objective.value
        ]
        error = statistics.stdev(gains) / math.sqrt(len(gains))
        mean = f"{statistics.mean(gains):+.1%} ± {error:.1%}"
        counts = (sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains), len(gains))
        rows.append([f"`{method_names(kind)[0]}` than `{paper}`", *spread(gains), mean, *counts])
    spreads = ("median", "middle 80 %", "mean ± standard error")
    print_table(["flown with faults: better by", *spreads, "ahead", "behind", "missions"], rows)


def papers(seeds: range, processes: int, ours: Sequence[Flight] = ()) -> None:
    """`ours` are the flights with the default methods, if they have been flown already."""
    if not ours:
        ours = in_parallel(fly, seeds, processes)
        print_mishaps("as shipped", ours)
    theirs = in_parallel(partial(fly, by_the_paper=True), seeds, processes)
    print_safety("", [("as shipped", ours), ("with the papers' methods", theirs)])
    print_gains(ours, theirs)
    print_mishaps("with the paper's method", theirs)


def fly_in_the_field(seed: int, **options) -> Flight:
    return fly(seed, kind=KINDS[seed % len(KINDS)], field=True, **options)


def by_stations_covered(flights: Iterable[Flight]) -> list[tuple[str, list[Flight]]]:
    """A zone over every station in reach leaves no choice but to land beside it."""
    groups = {"no station in a zone": list[Flight](), "a station in a zone": list[Flight]()}
    for each in flights:
        is_covered = any(finding.code == "station_in_zone" for finding in each.report.findings)
        groups["a station in a zone" if is_covered else "no station in a zone"].append(each)
    return [(name, own) for name, own in groups.items() if own]


def fly_among_zones(seed: int, **options) -> Flight:
    """One in five is of the field campaign, and the others are small."""
    kind, field = KINDS[seed % len(KINDS)], seed % 5 == 0
    return fly(seed, kind=kind, field=field, zones_move=True, **options)


def fly_with_chargers(seed: int, **options) -> Flight:
    return fly(seed, charges=True, **options)


def fly_again(seed: int, **options) -> Flight:
    return fly(seed, kind=KINDS[2 + seed % 2], again=True, **options)


def seen_in_still_air(seed: int) -> list[tuple[float, bool]]:
    """One aircraft, with time and batteries for each of its targets; and their shares of reach."""
    chance = random.Random(f"reach {seed}")
    drawn = mission_for(seed, "monitor", field=True)
    vehicle, share = replace(drawn.vehicles[0], start="base", charge=1.0), (seed % 8 + 1) / 8
    shares = [0.85 * math.sqrt(share), 0.85 * math.sqrt(chance.random())]
    radius, bearing = reach(drawn, vehicle.type), chance.uniform(0, math.tau)
    places = (cmath.rect(each * radius, bearing + 2 * n) for n, each in enumerate(shares))
    mission = Mission(
        "monitor",
        (Station("base", Point(0, 0), {vehicle.type.name: 1}),),
        (vehicle,),
        tuple(Target(f"t{n}", place.real, place.imag) for n, place in enumerate(places)),
        drawn.types,
        duration=2 * (vehicle.type.endurance + vehicle.type.swap_time),
    )
    # Each is worth a first look more than the other is worth a second.
    mission = replace(mission, targets=tuple(replace(t, last_seen=1e5) for t in mission.targets))
    visits = Simulation(mission, seed=seed, conditions=ROUGH).run().visits
    return [(each, bool(visits[f"t{n}"])) for n, each in enumerate(shares)]


def still_air(seeds: range, processes: int) -> None:
    targets = list(itertools.chain(*in_parallel(seen_in_still_air, seeds, processes)))
    rows = []
    for low, high in ((0.0, 0.7), (0.7, 0.8), (0.8, 0.85), (0.0, 0.85)):
        seen = [was_seen for share, was_seen in targets if low < share <= high]
        rows.append([f"{low:.0%} to {high:.0%}", len(seen), sum(seen)])
    print_table(["share of the reach", "targets", "seen"], rows)


def campaign(seeds: range, processes: int) -> None:
    guarded = in_parallel(fly, seeds, processes)
    blind = in_parallel(partial(fly, open_loop=True), seeds, processes)
    groups = [("as shipped", guarded), ("guard and re-planning off", blind)]
    print_safety("", groups)
    plans = in_parallel(planned, map(mission_for, seeds), processes)
    rows = []
    for kind, (name, flights) in itertools.product(PAPERS, groups):
        shares = [
            worse_by(kind, each.report.objective.value, plan)
            for each, plan in zip(flights, plans, strict=True)
            if each.kind == kind and plan
        ]
        rows.append([f"{kind}, {name}, against the plan for no faults", *spread(shares)])
    print_table(["flown with faults: worse by", "median", "middle 80 %"], rows)
    print_mishaps("as shipped", guarded)
    papers(seeds[:BESIDE_THE_PAPERS], processes, guarded[:BESIDE_THE_PAPERS])


def campaign_of_kind(kind: str, seeds: range, processes: int) -> None:
    """The first of its missions are also flown open loop, and without faults."""
    guarded, few = in_parallel(partial(fly, kind=kind), seeds, processes), seeds[:BESIDE_A_KIND]
    groups = [
        ("as shipped", guarded),
        (
            "guard and re-planning off",
            in_parallel(partial(fly, kind=kind, open_loop=True), few, processes),
        ),
        ("without faults", in_parallel(partial(fly, kind=kind, kinds=()), few, processes)),
    ]
    print_safety("", groups)
    plans = in_parallel(planned, (mission_for(seed, kind) for seed in few), processes)
    rows = []
    for name, flights in groups:
        pairs = zip(flights, plans, strict=False)
        shares = [worse_by(kind, each.report.objective.value, plan) for each, plan in pairs if plan]
        rows.append([name, *spread_within(shares)])
    print_table(["worse than the plan by", "median", "middle 80 %", "mean", "within 15 %"], rows)
    print_mishaps("as shipped", guarded)
    print_mishaps("without faults", groups[-1][1])


def campaign_of_cooperation(seeds: range, processes: int) -> None:
    """The first of its missions are also flown with one fault alone, and with none."""
    few = seeds[:BESIDE_COOPERATION]
    faults = {
        "with faults": (None, seeds),
        "without faults": ((), few),
        "some vehicles 20 % slow": (("slow",), few),
        "20 % packet loss": (("loss",), few),
    }
    groups = [
        (name, in_parallel(partial(fly, kind="cooperate", kinds=kinds), own, processes))
        for name, (kinds, own) in faults.items()
    ]
    print_safety("", groups)
    print_cooperation(groups)
    for name, flights in groups:
        print_mishaps(name, flights)
        print_broken(name, flights)


def calm(seeds: range, processes: int) -> None:
    results = dict(zip(seeds, in_parallel(calm_flight, seeds, processes), strict=True))
    rows = []
    for (parity, kind), name in itertools.product(enumerate(PAPERS), results[seeds[0]]):
        shares = [each[name] for seed, each in results.items() if seed % 2 == parity]
        rows.append([f"{kind}: {name}", *spread_within(shares)])
    print_table(["worse by", "median", "middle 80 %", "mean", "within 15 %"], rows)


def envelope(seeds: range, processes: int) -> None:
    groups = (
        (name, in_parallel(partial(fly, severity=each, kinds=ENVELOPE_FAULTS), seeds, processes))
        for name, each in HARSHER.items()
    )
    print_safety("beyond the campaign", groups)


def main() -> None:
    parts = {"campaign": campaign, "papers": papers, "calm": calm, "envelope": envelope}
    parts |= {"still-air": still_air}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part",
        choices=[*parts, "show"],
        help="`campaign` includes `papers`; `show` tells the first seed's story",
    )
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument(
        "--kind", choices=["collect", "cooperate"], help="for `campaign` and `show`"
    )
    arguments = parser.parse_args()
    if (kind := arguments.kind) and arguments.part not in ("campaign", "show"):
        parser.error("--kind is for `campaign` and `show`")
    if kind == "cooperate":
        parts["campaign"] = campaign_of_cooperation
    elif kind:
        parts["campaign"] = partial(campaign_of_kind, kind)
    warm_up(kind)
    if arguments.part == "show":
        print(in_brief(fly(arguments.first_seed, kind=kind, show=True).report))
    else:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.missions)
        parts[arguments.part](seeds, arguments.processes)


if __name__ == "__main__":
    main()
