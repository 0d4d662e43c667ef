"""Flies seeded missions with faults in virtual time, and counts by the simulator's ground truth."""

import argparse
import math
import multiprocessing
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from faulty_missions import Severity, faults_for, mission_for

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.report import Report
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.simulation.loop import Simulation

FIRST_REPORTED_SEED = 20_000  # faults were looked for, and mended, on seeds below this
HARSHER = {
    "drain 1.6": Severity(drain=1.6),
    "drain 2": Severity(drain=2),
    "wind half of airspeed": Severity(wind=1 / 2),
    "wind two thirds": Severity(wind=2 / 3),
    "links down 400 s": Severity(outage=400),
    "packet loss 40 %": Severity(packet_loss=0.4),
    "packet loss 60 %": Severity(packet_loss=0.6),
    "drain 1.6, wind half, links down 400 s": Severity(1.6, 1 / 2, 400),
}
ENVELOPE_FAULTS = ("drain", "wind", "link", "loss", "gauge", "zone")


class Flight(NamedTuple):
    seed: int
    report: Report
    errors: list[str]

    @property
    def is_safe(self) -> bool:
        report = self.report
        return not (report.stranded_vehicles or report.separation_losses or report.no_fly_breaches)


def fly(
    seed: int,
    severity: Severity = Severity(),  # noqa: B008
    kinds: tuple[str, ...] | None = None,
    *,
    open_loop: bool = False,
    show: bool = False,
) -> Flight:
    mission, errors = mission_for(seed), []
    script, conditions = faults_for(mission, seed, severity, kinds)
    if show:
        print(*mission.vehicles, *mission.stations, conditions, *script, sep="\n")

    def note(notice) -> None:
        if show:
            print(f"{notice.mission_time:7.1f}  {notice.text}")
        if notice.level == Level.ERROR:
            errors.append(notice.text)

    flight = Simulation(mission, script, seed=seed, conditions=conditions, on_notice=note)
    if open_loop:
        _switch_off_guard_and_replanning(flight)
    return Flight(seed, flight.run(), errors)


def _switch_off_guard_and_replanning(flight: Simulation) -> None:
    """The first plan is flown as it stands, however late. No flag in the product can do this."""
    executive = flight.executive
    board, supervisor = executive._board, executive._supervisor
    first_plan = board.want_plan
    board.want_plan = lambda reason, *_, **__: first_plan(reason) if reason == "start" else None
    board.wind.take = executive._guard.watch = lambda *_: None
    for each in board.fleet.values():
        each.energy._endurance = lambda _, stated=each.vehicle.type.endurance: stated

    def launch_anyway(each, *_) -> None:
        if each.queue and not (each.on_sortie or each.swap_at or each.offer):
            supervisor._launch(each)

    supervisor._ask_for_plan = launch_anyway


def planned(mission: Mission) -> float:
    return solve(mission).objective.value


def calm_flight(seed: int) -> dict[str, float]:
    """How much worse than another each objective is, as a share of it."""
    mission = mission_for(seed)
    plan, sign = planned(mission), 1 if mission.kind == "monitor" else -1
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
    return {name: sign * (a / b - 1) if b else 0.0 for name, (a, b) in values.items()}


def in_parallel(work: Callable, seeds: Iterable[int], processes: int) -> list:
    with multiprocessing.Pool(processes) as pool:
        return pool.map(work, seeds, chunksize=4)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def safety_header(first: str) -> None:
    counts = ("stranded", "separation losses", "breaches", "counted apart", "below the reserve")
    header(first, "missions", *counts, "lowest charge")


def safety_row(name: str, flights: Sequence[Flight]) -> None:
    reports = [flight.report for flight in flights]
    row(
        name,
        len(reports),
        sum(len(report.stranded_vehicles) for report in reports),
        sum(report.separation_losses for report in reports),
        sum(report.no_fly_breaches for report in reports),
        sum(report.unavoidable_breaches for report in reports),
        sum(report.min_charge < 0.2 for report in reports),
        f"{min(report.min_charge for report in reports):.1%}",
    )


def spread(shares: Sequence[float]) -> list[str]:
    deciles = statistics.quantiles(shares, n=10)
    return [f"{statistics.median(shares):+.1%}", f"{deciles[0]:+.1%} to {deciles[-1]:+.1%}"]


def campaign(seeds: range, processes: int) -> None:
    guarded = in_parallel(fly, seeds, processes)
    safety_header("")
    safety_row("as shipped", guarded)
    blind = in_parallel(partial(fly, open_loop=True), seeds, processes)
    safety_row("guard and re-planning off", blind)
    header("flown with faults: worse by", "median", "middle 80 %")
    plans = {seed: planned(mission_for(seed)) for seed in seeds}
    for parity, kind in enumerate(("monitor", "surveil")):
        for name, flights in (("as shipped", guarded), ("guard and re-planning off", blind)):
            shares = [
                (1 - 2 * parity) * (each.report.objective.value / plans[each.seed] - 1)
                for each in flights
                if each.seed % 2 == parity and plans[each.seed]
            ]
            row(f"{kind}, {name}, against the plan for no faults", *spread(shares))
    print()
    for each in guarded:
        if not (each.is_safe and each.report.completed) or each.errors:
            print(f"seed {each.seed}: {replace(each.report, visits={})} {each.errors[:2]}")


def calm(seeds: range, processes: int) -> None:
    results = dict(zip(seeds, in_parallel(calm_flight, seeds, processes), strict=True))
    header("worse by", "median", "middle 80 %", "mean", "within 15 %")
    for parity, kind in enumerate(("monitor", "surveil")):
        for name in results[seeds[0]]:
            shares = [each[name] for seed, each in results.items() if seed % 2 == parity]
            within = f"{sum(share <= 0.15 for share in shares)} of {len(shares)}"
            row(
                f"{kind}: {name}",
                *spread(shares),
                f"{math.fsum(shares) / len(shares):+.1%}",
                within,
            )


def envelope(seeds: range, processes: int) -> None:
    safety_header("beyond the campaign")
    for name, severity in HARSHER.items():
        work = partial(fly, severity=severity, kinds=ENVELOPE_FAULTS)
        safety_row(name, in_parallel(work, seeds, processes))


def main() -> None:
    parts = {"campaign": campaign, "calm": calm, "envelope": envelope}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", choices=[*parts, "show"], help="`show` tells the first seed's story"
    )
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    warm_up()
    if arguments.part == "show":
        print(replace(fly(arguments.first_seed, show=True).report, visits={}))
    else:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.missions)
        parts[arguments.part](seeds, arguments.processes)


if __name__ == "__main__":
    main()
