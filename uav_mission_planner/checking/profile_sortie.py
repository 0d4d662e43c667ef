"""Walks a `cooperate` vehicle through its sortie: sensors, heights, profiles and fuel."""

import math
from collections.abc import Iterator

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.flight import Flight
from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.profiles import Departure, Performance
from uav_mission_planner.checking.sortie import SortieWalker
from uav_mission_planner.checking.verdict import TOLERANCE, Usage
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation


class ProfileWalker(SortieWalker):
    """A vehicle's `endurance` is that of `economy`, so only the surcharges are added here."""

    def __init__(
        self,
        mission: Mission,
        boundaries: Boundaries,
        vehicle: Vehicle,
        situation: Situation,
        **options: bool,
    ) -> None:
        super().__init__(mission, boundaries, vehicle, situation, **options)
        self._performance = Performance(mission, vehicle)
        self._height = self._place.alt
        self._layer = min(max(self._height, self._heights[0]), self._heights[1])
        self._steps_left: tuple[Step, ...] = ()
        self._sensors: Iterator[str | None] | None = None
        self._aloft = self._landed_at = 0.0

    def walk(self, steps: tuple[Step, ...]) -> Flight:
        self._steps_left = steps
        flight = super().walk(steps)
        if steps or flight.start.station is None:
            fuel = (flight.start.charge - self._charge) * flight.vehicle.fuel
            flight.usage = Usage(fuel, self._aloft, self._landed_at)
        return flight

    def _take(self, step: Step) -> None:
        super()._take(step)
        self._steps_left = self._steps_left[1:]

    def _take_off(self, step: Step, station: Station) -> None:
        super()._take_off(step, station)
        self._height, self._layer = station.place.alt, self._place.alt
        if not self._mission.idealised:
            least = timing.climb_out(self._type, max(0.0, self._layer - self._height))
            self._burn(self._performance.surcharge("climb", least))

    def _land(self, step: Step, station: Station) -> None:
        if not self._mission.idealised:
            top = self._performance.top_of_landing(step, self._place.alt, station.place)
            height = max(0.0, top.alt - station.place.alt)
            self._burn(self._performance.surcharge("descend", timing.let_down(self._type, height)))
        super()._land(step, station)
        self._landed_at, self._sensors = step.end, None

    def _over(self, station: Station, step: Step, default_alt: float) -> Point:
        if step.action == "land":
            default_alt = self._performance.top_of_landing(step, default_alt, station.place).alt
        return super()._over(station, step, default_alt)

    def _observe(self, step: Step) -> None:
        target = self._mission.target_by_id.get(step.target or "")
        if target is None:
            super()._observe(step)
            return
        performance = self._performance
        if self._sensors is None:
            chosen = performance.likeliest_sensors(self._departure(), self._steps_left, self._layer)
            self._sensors = iter(chosen)
        sensor = next(self._sensors, None)
        self._check_sensor(step, sensor, target)
        place = performance.place(step, sensor, target, self._layer)
        if (away := math.dist(place.xy, target.xy)) > TOLERANCE:
            self._fail("place", f"is {away:.1f} m from the target")
        height = performance.required_height(sensor, target)
        if height is not None and abs(place.alt - height) > TOLERANCE:
            self._fail("height", f"is at {place.alt:g} m, and the task is flown at {height:g} m")
        self._check_height(place)
        self._burn(performance.task_surcharge(sensor, target))
        self._stay(step._replace(sensors=(sensor,) if sensor else ()), place)

    def _check_sensor(self, step: Step, sensor: str | None, target: Target) -> None:
        if len(step.sensors) > 1:
            self._fail("sensor", "names several sensors, and a task is done with one")
        if sensor in self._performance.usable_sensors(target):
            return
        if sensor is None:
            self._fail("sensor", "the vehicle carries none of the target's sensors")
        elif sensor in self._flight.vehicle.sensors:
            self._fail("sensor", f"the target does not take '{sensor}'")
        else:
            self._fail("sensor", f"the vehicle does not carry '{sensor}'")

    def _fly_to(self, place: Point, step: Step, *, comes_to_rest: bool) -> None:
        performance = self._performance
        leg = performance.leg(self._departure(), step, place)
        if step.profile not in (None, leg.profile):
            allowed = " or ".join(performance.allowed_profiles(step, place.alt - self._height))
            self._fail("profile", f"the leg to it is flown at {allowed}, not at {step.profile}")
        self._burn(leg.surcharge)
        self._type, self._height = performance.type_at(leg.profile), place.alt
        super()._fly_to(place, step, comes_to_rest=comes_to_rest)

    def _departure(self) -> Departure:
        return Departure(self._time, self._place, self._height)

    def _burn(self, fuel: float) -> None:
        self._charge -= fuel / self._flight.vehicle.fuel

    def _spend(self, seconds: float) -> None:
        self._aloft += seconds
        super()._spend(seconds)
