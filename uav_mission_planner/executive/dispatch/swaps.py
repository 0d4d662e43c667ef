"""Tells the crew which battery goes where, and whose turn it is, where swaps are booked."""

from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model.operator import Level

_CHARGE_SHOWS_WITHIN = 3.0  # s of a swap
_CALLS_AHEAD = 2.0  # s, which it takes to confirm a swap and to upload
_AWAITED_FOR = 30.0  # s, by which a booked battery may be late


class Swaps:
    def __init__(self, fleet: FleetState, outbox: Outbox, replans: ReplanQueue) -> None:
        self._fleet, self._outbox, self._replans = fleet, outbox, replans

    def follow(self, *, plan_is_due: bool) -> None:
        """Nothing is begun on the word of a plan that is about to be replaced."""
        fleet = self._fleet
        if not fleet.mission.is_rostered:
            return
        for uav in fleet:
            self._read_new_battery(uav)
            if fleet.is_last_sortie:
                self._book(uav)
        if plan_is_due:
            return
        waiting = [u for u in fleet if u.awaiting_swap and u.booking and not u.state.is_recalled]
        # A plan that has no work for one leaves its battery on the shelf.
        waiting = [u for u in waiting if u.queue or not fleet.is_last_sortie]
        for uav in sorted(waiting, key=lambda each: each.booking.start if each.booking else 0.0):
            if not uav.state.is_changing_battery:
                self._unload(uav)
            if uav.state.battery == Battery.OUT:
                self._call(uav)

    def _book(self, uav: Aircraft) -> None:
        """Where sorties are handed out singly, vehicles are served in the order of landing."""
        if not uav.awaiting_swap or uav.state.is_recalled or uav.state.battery == Battery.CALLED:
            return
        if uav.state.battery != Battery.OUT:
            self._unload(uav)
        if uav.booking is None:
            uav.rebook(self._fleet.next_swap(uav))

    def _unload(self, uav: Aircraft) -> None:
        fleet, place = self._fleet, (str(uav.station), uav.vehicle.type.name)
        if name := fleet.batteries.on_board[uav.id]:
            goes = "to the chargers" if fleet.batteries.shelves[place].chargers else "aside"
            self._outbox.tell(f"take {name} out of {uav.id}, and put it {goes}")
        fleet.batteries.unload(uav.id, place, uav.charge, fleet.now)
        uav.state.fire("unload")

    def _call(self, uav: Aircraft) -> None:
        fleet, booking, station = self._fleet, uav.booking, str(uav.station)
        if booking is None or fleet.now < booking.start - _CALLS_AHEAD:
            return
        called = (u for u in fleet if u.state.battery == Battery.CALLED and not u.state.is_recalled)
        busy = sum(u.station == station and not u.is_swap_overdue for u in called)
        if busy >= (fleet.mission.station_by_id[station].crew or len(fleet.by_id)):
            return
        place = (station, uav.vehicle.type.name)
        if booking.battery in fleet.batteries.shelves[place].charges(fleet.now + 1.0):
            spare = fleet.batteries.fit(uav.id, place, fleet.now, booking.battery).spare
            uav.state.call(fleet.clock.watched)
            self._outbox.tell(f"put {spare.battery} in {uav.id}; it should hold {spare.charge:.0%}")
        elif fleet.now > booking.start + _AWAITED_FOR:
            uav.rebook(None)
            self._replans.ask(f"{booking.battery} is not there for {uav.id}")

    def _read_new_battery(self, uav: Aircraft) -> None:
        fleet, fitting = self._fleet, self._fleet.batteries.fittings.get(uav.id)
        has_shown = fleet.clock.watched - uav.state.swapped_at > _CHARGE_SHOWS_WITHIN
        is_read = uav.on_sortie or (has_shown and not (uav.uploads.pending or uav.silent))
        if not (fitting and fitting.is_confirmed and is_read):
            return
        if fleet.batteries.read(uav.id, uav.charge, fleet.now):
            battery, station, _, charge, *_ = fitting.spare
            text = (
                f"{battery} holds {uav.charge:.0%} in {uav.id}, and should have held {charge:.0%}"
            )
            if fitting.came_with < charge:
                text += f"; check the chargers at {station}"
            self._outbox.tell(text, Level.WARNING, finding="battery_low")
            self._replans.ask(f"{battery} is emptier than it should be")
