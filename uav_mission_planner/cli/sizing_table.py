"""A fleet-size study in the terminal: its progress, its tables and its warnings."""

import sys
from collections.abc import Callable, Sequence

from uav_mission_planner.cli.terminal import complain, counted, say, say_table
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.sizing.study import Result, Series, Study, results


def work_out(
    mission: Mission, all_series: Sequence[Series], plan: Callable[[Mission], Plan], limit: float
) -> tuple[Study, bool]:
    """Also whether Ctrl-C ended it early."""
    total, done = sum(len(each.sizes) for each in all_series), 0
    study: list[tuple[Series, list[Result]]] = []
    complain(f"Planning {counted(total, 'fleet')}, for up to {limit:g} s each")
    try:
        for series in all_series:
            study.append((series, []))
            for result in results(mission, series, plan):
                study[-1][1].append(result)
                done += 1
                if sys.stderr.isatty():
                    print(f"\r{done} of {total} ", end="", file=sys.stderr, flush=True)
                elif result.size == series.sizes[-1]:
                    complain(f"{done} of {total}")
    except KeyboardInterrupt:
        return [each for each in study if each[1]], True
    finally:
        if sys.stderr.isatty():
            print(f"\r{'':20}\r", end="", file=sys.stderr, flush=True)
    return study, False


def show(mission: Mission, study: Study) -> None:
    name = mission.policy.objective
    for series, own in study:
        say()
        say(_title(series))
        header = (series.varies, name, "change", "targets", "flying", "")
        rows = [_row(series, *pair) for pair in zip([None, *own], own, strict=False)]
        width = max(len(str(row[-1])) for row in rows)
        say_table(header, [(*figures, f"{note:{width}}") for *figures, note in rows])
    say()
    for series, own in study:
        if first := next((each for each in own if each.grounded), None):
            where = f"{_title(series)}, from {first.size} {series.varies}"
            complain(f"warning: {where}: some are grounded: {first.grounded[0]}")
        if first := next((each for each in own if each.problem), None):
            where = f"{_title(series)}, with {first.size} {series.varies}"
            complain(f"warning: {where}: no plan: {first.problem}")


def _title(series: Series) -> str:
    if series.varies == "spares":
        return "The mission's vehicles"
    return "The mission's mix" if series.type_name is None else f"Only {series.type_name}"


def _row(series: Series, before: Result | None, result: Result) -> tuple[object, ...]:
    if result.objective is None:
        return (result.size, "-", "-", "-", "-", "no plan")
    change = "-"
    if before is not None and before.objective:
        change = f"{100 * (result.objective / before.objective - 1):+.1f} %"
    notes = {
        "as in the mission": result.size == series.own_size,
        f"the plan for {result.planned_with}": result.planned_with != result.size,
        f"{len(result.grounded)} grounded": bool(result.grounded),
    }
    note = "; ".join(text for text, applies in notes.items() if applies)
    figure = f"{result.objective:.3e}" if result.objective >= 1e6 else f"{result.objective:,.6g}"
    return (result.size, figure, change, result.targets_seen, result.vehicles_used, note)
