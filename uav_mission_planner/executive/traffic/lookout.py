"""The lookout: keeps the tracks, finds those that matter to the fleet, and tells the operator."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.executive.traffic.forecast import Forecast
from uav_mission_planner.executive.traffic.tracks import STALE_AFTER, Track, Tracker
from uav_mission_planner.model.mission import Point, Station, Zone
from uav_mission_planner.model.operator import Level, listed
from uav_mission_planner.model.report import Encounter
from uav_mission_planner.model.traffic import MOST_AIRCRAFT, TrafficReport

_LOOKS_EVERY = 1.0  # s
_WARNS_AHEAD, _WARNS_WITHIN = 240.0, 2.0  # s, and well-clear distances
_TO_REACT, _SIDESTEP = 45.0, 300.0  # s; and m beyond the well-clear distance
_SHORTEST_AHEAD, _LONGEST_AHEAD, _STAYS_GOOD_FOR = 90.0, 180.0, 60.0  # s
_MOST_AVOIDED = 8  # aircraft at once, the nearest; each costs time in every decision
_OUR_OWN_WITHIN = 100.0  # m
_WARNS_EVERY, _REMINDS_EVERY = 5.0, 300.0  # s
_MOST_NAMED = 3
_COMPASS = "east north-east north north-west west south-west south south-east"


class Lookout:
    def __init__(self, fleet: FleetState, outbox: Outbox, replans: ReplanQueue) -> None:
        self._fleet, self._outbox, self._replans = fleet, outbox, replans
        self.tracker, self._rules = Tracker(fleet.mission), fleet.mission.traffic
        origin = fleet.mission.origin
        self.datum = origin.alt if origin and origin.alt else math.nan
        """The origin's altitude above the sea, which a mission file need not give."""
        self.forecast: Forecast | None = None
        """Of the aircraft that a vehicle could meet; None while there is none."""
        self.near: list[Track] = []
        """Those that the operator is warned of."""
        self.planned_round: list[Track] = []
        """Those that linger, and that plans keep clear of."""
        self.encounters: dict[str, Encounter] = {}
        speed = min(uav.vehicle.type.speed for uav in fleet)
        needed = _TO_REACT + (self._rules.horizontal + _SIDESTEP) / speed
        self.acts_ahead = min(_LONGEST_AHEAD, max(_SHORTEST_AHEAD, needed))
        """In seconds. The forecast goes further, so that what is chosen stays good for a while."""
        self._horizon = self.acts_ahead + _STAYS_GOOD_FOR
        self._looked_at = self._warned_at = -math.inf
        self._warned_of: set[Track] = set()
        self._reminded_at: dict[Track, float] = {}
        self._too_near: set[tuple[str, Track]] = set()
        self._has_told_of_unplaced = False

    def take(self, reports: Iterable[TrafficReport]) -> None:
        for report in reports:
            self.tracker.take(report, self._fleet.clock.elapsed)

    def take_parked(self, name: str) -> bool:
        """False if it was refused, which the operator is told."""
        named = [each for each in self.tracker if name.upper() in (each.name, each.hex_address)]
        if not (still := [each for each in named if each.lingers]):
            why = "it has not stood still for long" if named else "no such aircraft is heard"
            text = f"refused '{name} is parked': {why}"
            self._outbox.tell(text, Level.WARNING, finding="refused_update")
            return False
        for track in still:
            track.park()
        self._outbox.tell(f"{name} counts as parked until it moves", Level.WARNING)
        return True

    def look(self) -> bool:
        """Whether it was time to, so that the forecast is new."""
        clock = self._fleet.clock
        if clock.elapsed - self._looked_at < _LOOKS_EVERY - 1e-6:
            return False
        self._looked_at = clock.elapsed
        self._tell_of_lost(self.tracker.prune(clock.elapsed))
        places = self._places_of_the_fleet() if any(self.tracker) else {}
        self._find_our_own(places.values())
        others = [each for each in self.tracker if not (each.is_ours or each.is_parked)]
        gaps = self._gaps(others, list(places.values())) if others and places else {}
        limit = self._rules.horizontal
        avoided = {uav.state.gives_way_to for uav in self._fleet}
        avoided |= {track.name for track in self.planned_round}
        self.near = [t for t in gaps if gaps[t] < _WARNS_WITHIN * limit or t.name in avoided]
        reach = limit + self._horizon * max(uav.vehicle.type.speed for uav in self._fleet)
        met = [track for track, gap in gaps.items() if gap < reach][:_MOST_AVOIDED]
        self.forecast = self._forecast_of(met, self._horizon) if met else None
        self._warn()
        self._note_encounters(places)
        if self._rules.give_way:
            stay = (track for track in gaps if track in met or track in self.planned_round)
            self._keep_plans_clear([track for track in stay if track.lingers])
        return True

    def _forecast_of(self, tracks: list[Track], horizon: float) -> Forecast:
        return Forecast(tracks, self._fleet.clock.elapsed, horizon, self._rules, self.datum)

    def _places_of_the_fleet(self) -> dict[str, Point]:
        """Also learns the datum; the highest is the safe one."""
        placed = [uav for uav in self._fleet if math.isfinite(uav.place.x)]
        heard = (uav for uav in placed if uav.commandable and uav.telemetry.altitude_amsl)
        datums = (uav.telemetry.altitude_amsl - uav.place.alt for uav in heard)
        self.datum = max(filter(math.isfinite, datums), default=self.datum)
        return {uav.id: uav.place for uav in placed}

    def _find_our_own(self, places: Iterable[Point]) -> None:
        ours = [complex(*place.xy) for place in places]
        for track in (each for each in self.tracker if each.is_uncrewed):
            track.is_ours |= any(abs(track.place - at) < _OUR_OWN_WITHIN for at in ours)

    def _gaps(self, tracks: list[Track], places: list[Point]) -> dict[Track, float]:
        """The least between each and a circle round the fleet, soonest and nearest first."""
        ours = np.array([complex(*place.xy) for place in places])
        centre, mission = complex(ours.mean()), self._fleet.mission
        stops = (leg.place.alt for uav in self._fleet for leg in uav.legs)
        ceilings = (each.place.alt + mission.safety.max_height for each in mission.stations)
        top = max(*(place.alt for place in places), *stops, *ceilings)
        forecast = self._forecast_of(tracks, _WARNS_AHEAD)
        [gaps] = forecast.gaps(forecast.path([(0.0, Point(centre.real, centre.imag, top))]))
        gaps -= np.abs(ours - centre).max()
        speed = min(uav.vehicle.type.speed for uav in self._fleet)
        urgency, least = (gaps + speed * forecast.times).min(axis=1), dict[Track, float]()
        for row in np.argsort(urgency, kind="stable"):
            track = forecast.tracks[row]
            least[track] = min(least.get(track, math.inf), float(gaps[row].min()))
        return least

    def _warn(self) -> None:
        now, tell = self._fleet.clock.elapsed, self._outbox.tell
        if self.tracker.unplaced and not self._has_told_of_unplaced:
            self._has_told_of_unplaced = True
            text = "is heard without a position; no vehicle can give way to such aircraft"
            tell(f"traffic: {self.tracker.unplaced} {text}", Level.WARNING)
        if now - self._warned_at < _WARNS_EVERY:
            return
        self._warned_of &= {*self.tracker}
        self._reminded_at = {t: at for t, at in self._reminded_at.items() if t in self._warned_of}
        if news := [track for track in self.near if track not in self._warned_of]:
            self._warned_at = now
            self._warned_of.update(news)
            tell(f"traffic: {listed([*map(self._in_words, news)], _MOST_NAMED)}", Level.WARNING)
        elif self._rules.give_way and (track := self._due_a_reminder(now)):
            self._warned_at = self._reminded_at[track] = now
            text = (
                f"traffic: {self._in_words(track)} hovers or has landed, and the fleet keeps "
                f"{self._rules.horizontal:g} m from it; if you see that it is parked, say so on "
                f"the dashboard, or send the update `traffic_parked: {track.name}`"
            )
            tell(text, Level.WARNING)

    def _due_a_reminder(self, now: float) -> Track | None:
        due = (t for t in self.near if now - self._reminded_at.get(t, -math.inf) >= _REMINDS_EVERY)
        return next((track for track in due if track.lingers and track.is_still), None)

    def _tell_of_lost(self, lost: list[Track]) -> None:
        """Low aircraft drop out of a receiver's sight just as they come to land."""
        if names := [self._in_words(track) for track in lost if track in self.near]:
            text = "is no longer heard, and no longer avoided; look out for it"
            self._outbox.tell(f"traffic: {listed(names, _MOST_NAMED)} {text}", Level.WARNING)

    def whereabouts(self, place: complex) -> str:
        station = self._nearest_station(place)
        away, bearing = cmath.polar(place - complex(*station.place.xy))
        side = _COMPASS.split()[round(bearing / (math.pi / 4)) % 8]
        return f"{away / 1000:.1f} km {side} of {station.id}"

    def _nearest_station(self, place: complex) -> Station:
        stations = self._fleet.mission.stations
        return min(stations, key=lambda each: abs(place - complex(*each.place.xy)))

    def _in_words(self, track: Track) -> str:
        above = track.altitude - self.datum - self._nearest_station(track.place).place.alt
        height = "height unknown" if math.isnan(above) else f"about {round(above, -1) + 0:.0f} m up"
        return f"{track.name} ({self.whereabouts(track.place)}, {height})"

    def _note_encounters(self, places: dict[str, Point]) -> None:
        fleet, rules, now = self._fleet, self._rules, self._fleet.clock.elapsed
        flying = [uav.id for uav in fleet if uav.telemetry.airborne and not uav.silent]
        before, self._too_near = self._too_near, set()
        for track in (t for t in self.near[:_MOST_AVOIDED] if now - t.measured_at < STALE_AFTER):
            at = track.place + (track.velocity or 0j) * (now - track.measured_at)
            for name, place in ((name, places[name]) for name in flying if name in places):
                away, known = abs(at - complex(*place.xy)), self.encounters.get(track.name)
                above = track.altitude - self.datum - place.alt
                if away < known.distance if known else len(self.encounters) < MOST_AIRCRAFT:
                    height = None if math.isnan(above) else above
                    self.encounters[track.name] = Encounter(name, fleet.now, away, height)
                least = track.lowest(rules.altitude_error) - self.datum - place.alt
                if away < rules.horizontal and not least >= rules.vertical:
                    self._too_near.add((name, track))
        pairs = sorted((name, track.name) for name, track in self._too_near - before)
        if news := [f"{name} is within {rules.horizontal:g} m of {other}" for name, other in pairs]:
            text = "well clear may be lost: "
            self._outbox.tell(
                text + listed(news, _MOST_NAMED), Level.ERROR, finding="well_clear_lost"
            )

    def _keep_plans_clear(self, lingering: list[Track]) -> None:
        """A zone over a pad would leave a plan no way to end, so there vehicles only give way."""
        fleet, radius = self._fleet, self._rules.horizontal + _SIDESTEP
        mission, zones, self.planned_round = fleet.mission, list[Zone](), []
        for track in sorted(lingering, key=lambda each: each.address):
            away = min(abs(track.anchor - complex(*each.place.xy)) for each in mission.stations)
            if away > radius + 2 * mission.station_radius + _OUR_OWN_WITHIN:
                centre = (track.anchor.real, track.anchor.imag)
                zones.append(Zone(f"traffic {track.name}", (centre,), radius))
                self.planned_round.append(track)
        if (*zones,) != fleet.zones.round_traffic:
            fleet.zones.round_traffic = (*zones,)
            self._replans.ask("traffic has come to stay, or has left", opportunity=True)
