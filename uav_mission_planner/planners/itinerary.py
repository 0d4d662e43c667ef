"""Writes down one vehicle's steps, keeping its place, clock and charge."""

import copy
import math
from itertools import takewhile

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.plan import Step, VehiclePlan
from uav_mission_planner.model.situation import VehicleState
from uav_mission_planner.planners.roster.slots import Slot

ROUNDING = 1e-4  # s by which a flight may overdraw its battery; a tenth of what the checker allows


class Itinerary:
    def __init__(self, travel: Travel, state: VehicleState, now: float) -> None:
        self.travel = travel
        self.vehicle = travel.vehicle
        self.station = state.station
        """None in the air."""
        self.place = state.place if state.station is None else travel.above_pad(state.station)
        self.time, self.charge = state.ready_at, state.charge
        self._first_charge = state.charge
        self.steps: list[Step] = []
        self.swaps = 0
        self._landings: dict[tuple[Point, str], float] = {}
        self.wait_until(now)

    def copy(self) -> "Itinerary":
        twin = copy.copy(self)
        twin.steps = list(self.steps)
        return twin

    @property
    def flight_time(self) -> float:
        """What the battery still gives, above the reserve."""
        return self.travel.energy.flight_time(self.charge)

    @property
    def is_home(self) -> bool:
        """Whether the mission may end with the vehicle where it is."""
        return self.station is not None and self.travel.required_end in (None, self.station)

    def time_to(self, station: str) -> float:
        """The flying it takes to stand at `station`; infinite if it cannot land there."""
        if self.station is not None:
            return self.travel.transfer_time(self.station, station)
        if (self.place, station) not in self._landings:
            self._landings[self.place, station] = self.travel.time_to_land(self.place, station)
        return self._landings[self.place, station]

    def can_reach(self, station: str) -> bool:
        needed = self.time_to(station)
        stays = station == self.station and math.isfinite(needed)
        return stays or needed <= self.flight_time + ROUNDING

    def nearest_final_station(self) -> str | None:
        """Where it can end the mission soonest on this battery, if anywhere."""
        if self.is_home:
            return self.station
        within_reach = filter(self.can_reach, self.travel.final_stations())
        return min(within_reach, key=self.time_to, default=None)

    def wait_until(self, time: float) -> None:
        if time > self.time:
            if self.station is None:
                self.charge -= self.travel.energy.charge_for(time - self.time)
            self.time = time

    def take_off(self) -> None:
        station, start = str(self.station), self.time
        self.station = None
        self.wait_until(start + self.travel.takeoff_time(station))
        self.steps.append(
            Step("takeoff", start, self.time, station, place=self.place, charge=self.charge)
        )

    def observe(
        self,
        target: str,
        place: Point,
        start: float,
        end: float,
        via: tuple[XY, ...],
        sensors: tuple[str, ...] = (),
    ) -> None:
        self.wait_until(end)
        self.place = place
        self.steps.append(
            Step("observe", start, end, None, target, place, via, sensors, self.charge)
        )

    def go_to(self, station: str) -> None:
        """Ends with the vehicle on the ground at `station`."""
        if self.station == station:
            return
        if self.station is not None:
            self.take_off()
        place = self.travel.above_pad(station)
        leg = self.travel.leg(self.place, place)
        start = self.time + leg.time
        self.wait_until(start + self.travel.landing_time(station))
        self.station, self.place = station, place
        self.steps.append(
            Step("land", start, self.time, station, place=place, via=leg.via, charge=self.charge)
        )

    def swap_at(self, station: str) -> None:
        self.go_to(station)
        start = self.time
        self.wait_until(start + self.vehicle.type.swap_time)
        self.charge = 1.0
        self.swaps += 1
        self.steps.append(Step("swap", start, self.time, station, charge=1.0))

    def begin(self, slot: Slot) -> None:
        """Ends with the vehicle ready for the slot's sortie."""
        if slot.origin is not None:
            self.go_to(slot.origin)
        if slot.swap:
            self.steps.append(slot.swap)
            self.charge, self.swaps = slot.swap.charge or 0.0, self.swaps + 1
        self.wait_until(slot.earliest)

    def follow(self, step: Step) -> None:
        """A step of a sortie that was planned apart, with the charge that it leaves here."""
        self.wait_until(step.start)
        self.station = None
        self.wait_until(step.end)
        self.station, self.place = (
            step.station if step.action == "land" else None,
            step.place or self.place,
        )
        self.steps.append(step._replace(charge=self.charge))

    def _drop_needless_swaps(self) -> None:
        """Those after which the battery that came off would have done as well. No time changes."""
        steps, index, reserve = self.steps, 0, self.travel.mission.safety.reserve
        while index < len(steps):
            if steps[index].action == "swap":
                before = steps[index - 1].charge if index else self._first_charge
                after = list(takewhile(lambda step: step.action != "swap", steps[index + 1 :]))
                lack = 1 - (before or 0.0)
                if after and (after[-1].charge or 0.0) - lack >= reserve:
                    lower = (step._replace(charge=(step.charge or 0.0) - lack) for step in after)
                    steps[index : index + 1 + len(after)] = lower
                    self.swaps -= 1
            index += 1

    def finish(self) -> VehiclePlan:
        """Brings it home. If a method left no way there, the checker refuses the plan."""
        if (station := self.nearest_final_station()) is not None:
            self.go_to(station)
        # Without a duration, the batteries that are used decide how long the mission is.
        mission = self.travel.mission
        if not (mission.idealised or mission.is_rostered or mission.duration is None):
            self._drop_needless_swaps()
        return VehiclePlan(self.vehicle.id, tuple(self.steps))
