"""The rules that each kind of mission sets for its observations."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from uav_mission_planner.checking.flight import Flight, Observation
from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.situation import Visit


def check_window(seen: Observation, target: Target) -> Iterator[Violation]:
    step, (opens, closes) = seen.step, target.window
    if step.start < opens - TOLERANCE:
        text = f"starts at {step.start:g} s, before the window opens at {opens:g} s"
        yield Violation("window", f"{seen.label}: {text}")
    if step.end > closes + TOLERANCE:
        text = f"ends at {step.end:g} s, after the window closes at {closes:g} s"
        yield Violation("window", f"{seen.label}: {text}")


def check_pictures(mission: Mission, flight: Flight) -> Iterator[Violation]:
    for seen in flight.observations:
        target = mission.target_by_id[str(seen.step.target)]
        away = math.dist(seen.place.xy, target.xy)
        if away > TOLERANCE:
            yield Violation("place", f"{seen.label}: is {away:.1f} m from the target")
        is_under = (
            target.alt is not None
            and seen.place.alt < mission.altitude(target.xy, target.alt) - TOLERANCE
        )
        if is_under and not mission.idealised:
            yield Violation("height", f"{seen.label}: is below the target, at {target.alt:g} m")
        needed = flight.vehicle.type.service_time
        if seen.step.end - seen.step.start < needed - TOLERANCE:
            yield Violation("time", f"{seen.label}: is shorter than the {needed:g} s service time")


def check_surveils(mission: Mission, flight: Flight) -> Iterator[Violation]:
    energy = flight.start.sensor_energy
    for seen in flight.observations:
        step, target = seen.step, mission.target_by_id[str(seen.step.target)]
        if len(step.sensors) != 1:
            yield Violation("sensor", f"{seen.label}: must name one sensor in 'sensors'")
            continue
        name = step.sensors[0]
        sensor = flight.vehicle.sensors.get(name)
        if sensor is None or target.affinity(name) <= 0:
            lack = "the vehicle does not carry" if sensor is None else "the target does not take"
            yield Violation("sensor", f"{seen.label}: {lack} the sensor '{name}'")
            continue
        if (away := math.dist(seen.place.xy, target.xy)) > sensor.range + TOLERANCE:
            yield Violation(
                "place", f"{seen.label}: is {away:.1f} m away, beyond the sensor's range"
            )
        per_second = sensor.drain_per_hour / 3600
        energy -= per_second * (step.end - step.start)
        slack = max(1e-9, per_second * TOLERANCE)
        if energy < -slack:
            yield Violation("sensor", f"{seen.label}: overdraws the sensor energy by {-energy:.3g}")
        on_the_spot = mission.idealised and math.isinf(sensor.range)
        for text in _timing_faults(mission, flight, seen, energy <= slack, on_the_spot):
            yield Violation("time", f"{seen.label}: {text}")


def _timing_faults(
    mission: Mission, flight: Flight, seen: Observation, drained: bool, on_the_spot: bool
) -> Iterator[str]:
    step, end = seen.step, mission.duration or math.inf
    target = mission.target_by_id[str(step.target)]
    # A watch that keeps a `max_gap` lasts until it is handed over, however long that is.
    dwell = target.dwell if target.max_gap == math.inf else step.end - step.start
    if step.end > end + TOLERANCE:
        yield f"runs past the mission's end at {end:g} s"
    if step.end - step.start > dwell + TOLERANCE:
        yield f"is longer than the {dwell:g} s dwell"
    # In the papers' world, only an empty battery is a reason to go home.
    must_go_home = seen.charge_on_landing is not None and (
        not mission.idealised
        or mission.is_rostered
        or seen.charge_on_landing - mission.safety.reserve
        <= TOLERANCE / flight.vehicle.type.endurance
    )
    cut_short = step.end - step.start < dwell - TOLERANCE
    if cut_short and not (drained or must_go_home or step.end >= end - TOLERANCE):
        yield "is broken off, though neither its energy nor the mission has run out"
    # Elsewhere the vehicle sets off at a mapping event, and begins when it gets there.
    interval = mission.mapping_interval
    interval = interval if target.max_gap == math.inf else 0.0
    if on_the_spot and interval and abs(math.remainder(step.start, interval)) > TOLERANCE:
        yield f"does not begin at a mapping event (every {interval:g} s)"


def check_targets(
    mission: Mission, earlier: Sequence[Visit], planned: Sequence[Visit], *, has_limits: bool
) -> Iterator[Violation]:
    """One vehicle at a time, and any gaps and counts. The past is not judged."""
    by_target = defaultdict(list)
    for is_new, visits in ((False, earlier), (True, planned)):
        for visit in visits:
            by_target[visit.target].append((visit.start, visit.end, is_new, visit.vehicle))
    for target_id in dict.fromkeys(visit.target for visit in planned):
        target, rows = mission.target_by_id[target_id], sorted(by_target[target_id])
        if has_limits and target.max_visits is not None and len(rows) > target.max_visits:
            text = f"{target_id}: has {len(rows)} visits, but max_visits is {target.max_visits}"
            yield Violation("target", text)
        gap = target.min_gap if has_limits else 0.0
        if has_limits and target.max_gap < math.inf and not gap:
            continue  # in a hand-over, both watch
        for index, (start, end, is_new, vehicle) in enumerate(rows):
            for later in range(index + 1, len(rows)):
                next_start, _, next_is_new, other = rows[later]
                together = next_start < end - TOLERANCE or next_start - start < TOLERANCE
                if not together and next_start >= end + gap - TOLERANCE:
                    break
                if not (is_new or next_is_new):
                    continue
                if together and other != vehicle:
                    text = f"{vehicle} and {other} are both at it at {next_start:g} s"
                    yield Violation("target", f"{target_id}: {text}")
                elif gap:
                    text = (
                        f"the visit at {next_start:g} s comes before its {gap:g} s min_gap is over"
                    )
                    yield Violation("target", f"{target_id}: {text}")
