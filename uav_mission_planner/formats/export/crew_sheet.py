"""What the crew on the ground needs of a plan, as one HTML page to print."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.export.uploads import keeps_to
from uav_mission_planner.formats.sorties import Sortie, mission_time
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.batteries import first_batteries
from uav_mission_planner.model.mission import XY, Mission, Station
from uav_mission_planner.model.plan import Plan

_BOX = "☐"
_MOST_IDS, _MOST_REASONS = 12, 20
_STYLE = """
@page { margin: 14mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 9pt sans-serif } }
body { font: 10pt/1.3 system-ui, sans-serif; color: #000; background: #fff; max-width: 190mm;
  margin: auto; overflow-wrap: anywhere }
@media screen { body { padding: 8mm } }
h1 { font-size: 17pt; margin: 0 } h2 { font-size: 13pt; margin: 14pt 0 3pt }
h1, h2, h2 + p, h3, h3 + p { break-after: avoid } h3 { font-size: 10.5pt; margin: 8pt 0 2pt }
p { margin: 4pt 0 } .caution { border: 1.5pt solid; padding: 2pt 7pt; margin: 8pt 0 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 2pt 7pt 2pt 0;
  border-bottom: .5pt solid #999 }
th { border-bottom: 1pt solid; font-size: 9pt; overflow-wrap: normal } tr { break-inside: avoid }
td.short { white-space: nowrap }
"""
_SHORT_CELL = 16  # characters


def sheet_text(
    mission: Mission, plan: Plan, sorties: Sequence[Sortie], allocations: Mapping[str, Allocation]
) -> str:
    title = escape(f"Crew sheet: {mission.name or 'mission'}")
    has_allocations = keeps_to(allocations, sorties)
    seen = {
        step.target for sortie in sorties for step in sortie.steps
    } & mission.target_by_id.keys()
    summary = (
        f"Kind: {mission.kind}. Sorties: {len(sorties):,}. Targets observed: {len(seen):,} of "
        f"{len(mission.targets):,}. Reserve: {mission.safety.reserve:.0%}. "
        f"Last landing: {mission_time(max((each.end for each in sorties), default=0))}."
    )
    parts = [
        f"<h1>{title}</h1>",
        _paragraph(summary),
        _paragraph("Times count from the go, as h:mm:ss. Date and time of the go: " + "_" * 24),
        '<div class="caution">',
        *map(_paragraph, cautions(mission, has_allocations=has_allocations)),
        "</div>",
        *_fleet(mission, plan, sorties, allocations if has_allocations else {}),
        *_take_offs(sorties),
        *(
            part
            for station in mission.stations
            for part in _station(
                mission, plan, station, sorties, allocations if has_allocations else {}
            )
        ),
        *_tasks(mission, sorties),
        *_left_out(mission, plan, seen),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta name="version" content="{VERSION}">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n" + "\n".join(parts) + "\n</html>\n"
    )


def cautions(mission: Mission, *, has_allocations: bool) -> Iterator[str]:
    if mission.idealised:
        yield "Not for real flight: this mission is idealised, with no reserve and no separation."
        return
    yield (
        "An exported sortie is flown as it stands. Nothing plans again, and nothing guards the "
        "reserve against wind or a weak battery: set each autopilot's failsafes, and watch the "
        "charge."
    )
    if mission.dependencies:
        yield "No vehicle waits for another: the dependencies hold only if all keep to the clock."
    if not mission.keeps_apart and len(mission.vehicles) > 1:
        yield "This mission asks for no separation, so nothing keeps the vehicles apart."
    elif not has_allocations and len(mission.vehicles) > 1:
        yield (
            "This plan does not keep to the mission's own pads and layers, so a take-off that is "
            "early or late may bring two vehicles together."
        )


def _fleet(
    mission: Mission, plan: Plan, sorties: Sequence[Sortie], allocations: Mapping[str, Allocation]
) -> Iterator[str]:
    firsts = {sortie.vehicle.id: sortie for sortie in sorties if sortie.number == 1}
    counts = Counter(sortie.vehicle.id for sortie in sorties)
    rows = []
    for vehicle in mission.vehicles:
        first = firsts.get(vehicle.id)
        top = first.steps[0].place if first else None
        start = vehicle.start if isinstance(vehicle.start, str) else "in the air"
        layer = f"{top.alt:g} m" if top else "stays down"
        if top and mission.terrain:
            own = allocations.get(vehicle.id)
            layer = f"{own.layer if own else mission.above_ground(top):.0f} m"
        charge = f"{vehicle.charge:.0%}"
        rows.append((_BOX, vehicle.id, vehicle.type.name, start, charge, layer, counts[vehicle.id]))
    yield "<h2>Vehicles</h2>"
    header = (
        "",
        "Vehicle",
        "Type",
        "Starts at",
        "Charge, at least",
        f"Layer, above {'ground' if mission.terrain else 'origin'}",
        "Sorties",
    )
    yield _table(header, rows)
    if mission.payloads:
        fitted = {each.id: each.sensors for each in plan.vehicles}
        fittings = (
            (
                _BOX,
                vehicle.id,
                ", ".join(s for s in fitted.get(vehicle.id, ()) if s not in vehicle.sensors)
                or "nothing",
                ", ".join(vehicle.sensors) or "nothing",
            )
            for vehicle in mission.vehicles
        )
        yield "<h2>Fittings</h2>"
        yield _table(("", "Vehicle", "Fit before the go", "Fixed on board"), fittings)


def _take_offs(sorties: Sequence[Sortie]) -> Iterator[str]:
    yield "<h2>Take-offs</h2>"
    if not sorties:
        yield _paragraph("Nothing flies in this plan.")
        return
    rows = (
        (
            _BOX,
            mission_time(each.start),
            each.vehicle.id,
            "in the air" if each.starts_in_the_air else each.steps[0].station,
            each.name,
            mission_time(each.end),
            each.steps[-1].station,
            "" if each.steps[-1].charge is None else f"{each.steps[-1].charge:.0%}",
        )
        for each in sorted(sorties, key=lambda each: each.start)
    )
    yield _table(("", "Time", "Vehicle", "From", "Sortie", "Down by", "At", "Charge left"), rows)


def _station(
    mission: Mission,
    plan: Plan,
    station: Station,
    sorties: Sequence[Sortie],
    allocations: Mapping[str, Allocation],
) -> Iterator[str]:
    """A pad that the plan does not use is still a rally point."""
    pads = {
        (name, b.pads[station.id]): "" for name, b in allocations.items() if station.id in b.pads
    }
    if not allocations:
        ends = ((s.vehicle.id, step) for s in sorties for step in (s.steps[0], s.steps[-1]))
        pads = {(n, at.place.xy): "" for n, at in ends if at.place and at.station == station.id}
    yield f"<h2>Station {escape(station.id)}</h2>"
    if pads:
        yield "<h3>Pads, to mark out and keep clear</h3>"
        header = (
            "",
            "Vehicle",
            "East of it",
            "North of it",
            *["Above it"] * bool(mission.terrain),
            *(("Latitude", "Longitude") * bool(mission.origin)),
        )
        yield _table(header, ((_BOX, name, *_pad(mission, station, xy)) for name, xy in pads))
    swaps = sorted(
        (step.start, step.end, each.id, step.sensors, mission.vehicle_by_id[each.id].type.name)
        for each in plan.vehicles
        for step in each.steps
        if step.action == "swap" and step.station == station.id
    )
    if not swaps:
        yield _paragraph("No battery is swapped here.")
        return
    if mission.is_rostered:
        yield from _booked_swaps(mission, plan, station)
        return
    needed = Counter(kind for *_, kind in swaps)
    yield "<h3>Swaps</h3>"
    stock = (
        f"{count} of the {station.batteries.get(kind, 0)} for {kind}"
        for kind, count in needed.items()
    )
    yield _paragraph(f"Spares needed: {'; '.join(stock)}.")
    header = ("", "Time", "Done by", "Vehicle", "Battery for", *["Fit"] * bool(mission.payloads))
    rows = (
        (_BOX, mission_time(start), mission_time(end), name, kind, ", ".join(fit) or "nothing")
        for start, end, name, fit, kind in swaps
    )
    yield _table(header, (row[: len(header)] for row in rows))


def _booked_swaps(mission: Mission, plan: Plan, station: Station) -> Iterator[str]:
    on_board, spares = first_batteries(mission)
    names = [f"{on_board[v.id]} in {v.id}" for v in mission.vehicles if v.start == station.id]
    names += [spare.battery for spare in spares if spare.station == station.id]
    yield "<h3>Batteries</h3>"
    yield _paragraph(f"Label them: {', '.join(names)}.")
    if station.chargers:
        yield _paragraph(
            "Charge them in the order in which they come off, each until it is full or is needed."
        )
    jobs = []
    for vehicle in plan.vehicles:
        old = on_board[vehicle.id]
        has_charger = station.chargers.get(mission.vehicle_by_id[vehicle.id].type.name)
        charging = ", and put it to the chargers" if has_charger else ""
        for step in (each for each in vehicle.steps if each.action == "swap"):
            new = step.battery or "the fullest"
            if step.station == station.id:
                unloads_at = step.start if step.unloads_at is None else step.unloads_at
                jobs.append((unloads_at, 0, f"Take {old} out of {vehicle.id}{charging}", ""))
                fit = f", and fit {', '.join(step.sensors) or 'nothing'}" * bool(mission.payloads)
                job = f"Put {new} in {vehicle.id}{fit}"
                jobs.append((step.start, 1, job, f"{step.charge or 1:.0%}"))
            old = new
    rows = ((_BOX, mission_time(time), job, charge) for time, _, job, charge in sorted(jobs))
    yield _table(("", "Time", "Job", "Charge, at least"), rows)


def _pad(mission: Mission, station: Station, xy: XY) -> list[str]:
    cells = [f"{round(a - b):+} m" for a, b in zip(xy, station.place.xy, strict=True)]
    if mission.terrain:
        cells.append(f"{round(mission.pad_at(station.id, xy).alt - station.place.alt):+} m")
    place = Frame(mission.origin).to_global(*xy) if mission.origin else ()
    return cells + [f"{degrees:.6f}" for degrees in place]


def _tasks(mission: Mission, sorties: Sequence[Sortie]) -> Iterator[str]:
    if not mission.dependencies:
        return
    rules = defaultdict(list)
    for first, relation, second in mission.dependencies:
        rules[first].append(f"{relation} {second}")
    tasks = sorted(
        (step.start, step.end, str(step.target), sortie.vehicle.id)
        for sortie in sorties
        for step in sortie.steps
        if step.action == "observe"
    )
    rows = (
        (mission_time(start), mission_time(end), task, vehicle, "; ".join(rules[task]))
        for start, end, task, vehicle in tasks
    )
    yield "<h2>Tasks</h2>"
    yield _table(("Start", "End", "Task", "Vehicle", "Dependencies"), rows)


def _left_out(mission: Mission, plan: Plan, seen: set[str | None]) -> Iterator[str]:
    reasons, groups = {each.target: each.reason for each in plan.unserved}, defaultdict(list)
    for target in (target for target in mission.targets if target.id not in seen):
        groups[reasons.get(target.id, "")].append(target.id)
    if groups:
        rows = [(_some(ids), reason) for reason, ids in groups.items()]
        if rest := [name for ids in list(groups.values())[_MOST_REASONS:] for name in ids]:
            rows[_MOST_REASONS:] = [(_some(rest), "the plan file gives the reasons")]
        yield "<h2>Not observed</h2>"
        yield _table(("Targets", "Why"), rows)


def _some(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return ", ".join(ids[:_MOST_IDS]) + more


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(text: str) -> str:
        return f"<td{' class=short' if len(text) <= _SHORT_CELL else ''}>{escape(text)}</td>"

    head = "".join(f"<th>{name}</th>" for name in header)
    body = "\n".join(f"<tr>{''.join(cell(str(each)) for each in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
