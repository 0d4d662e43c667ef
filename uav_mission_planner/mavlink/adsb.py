"""Reads ADSB_VEHICLE, and judges whether an autopilot will pass it on."""

import math

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.failsafes import FAILED, PASSED, Finding, Needs
from uav_mission_planner.mavlink.flavours import PX4
from uav_mission_planner.mavlink.parameters import Parameters
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.traffic import AltitudeKind, TrafficInbox, TrafficReport

LEAST_RANGE = 8000  # m; a helicopter covers that while a slow vehicle gets out of its way
_NO_AIRCRAFT = (
    mav.ADSB_EMITTER_TYPE_EMERGENCY_SURFACE,
    mav.ADSB_EMITTER_TYPE_SERVICE_SURFACE,
    mav.ADSB_EMITTER_TYPE_POINT_OBSTACLE,
)
_MOVES = mav.ADSB_FLAGS_VALID_HEADING | mav.ADSB_FLAGS_VALID_VELOCITY
_PX4_ONLY_WARNS = 1


def inbox_for(mission: Mission | None) -> TrafficInbox:
    frame = Frame(mission.origin if mission else None)
    return TrafficInbox(*frame.to_global(*(mission.stations[0].place.xy if mission else (0, 0))))


def report_from(message: Message) -> TrafficReport | None:
    """None for a transmitter on a car or a mast."""
    if message.emitter_type in _NO_AIRCRAFT:
        return None
    flags, kind = message.flags, AltitudeKind.UNKNOWN
    if flags & mav.ADSB_FLAGS_VALID_ALTITUDE:
        is_geometric = message.altitude_type == mav.ADSB_ALTITUDE_TYPE_GEOMETRIC
        kind = AltitudeKind.GEOMETRIC if is_geometric else AltitudeKind.BAROMETRIC
    has_place = flags & mav.ADSB_FLAGS_VALID_COORDS
    return TrafficReport(
        message.ICAO_address,
        str(message.callsign) if flags & mav.ADSB_FLAGS_VALID_CALLSIGN else "",
        message.lat / 1e7 if has_place else math.nan,
        message.lon / 1e7 if has_place else math.nan,
        message.altitude / 1000,
        kind,
        flags & _MOVES == _MOVES,
        message.hor_velocity / 100,
        message.heading / 100,
        # Whatever its own flag says, since PX4 drops that one.
        message.ver_velocity / 100,
        float(message.tslc),
        message.emitter_type == mav.ADSB_EMITTER_TYPE_UAV,
    )


def may_have_a_receiver(parameters: Parameters) -> bool:
    """No setting of PX4 tells."""
    return parameters.flavour is PX4 or bool(parameters.get("ADSB_TYPE"))


def check(parameters: Parameters, needs: Needs) -> Finding:
    is_px4 = parameters.flavour is PX4
    name, most = ("NAV_TRAFF_AVOID", _PX4_ONLY_WARNS) if is_px4 else ("AVD_ENABLE", 0)
    if parameters.get(name) > most:
        acts = f"makes the autopilot act by itself ({parameters.quoted(name)})"
        return FAILED, f"{acts}, which is a takeover; set {name} to {most}"
    if not needs.listens_for_traffic:
        return PASSED, "need not be heard on board"
    if is_px4:
        return PASSED, "is passed on, if a receiver is fitted; no setting shows whether one is"
    if not parameters["ADSB_TYPE"]:
        remedy = "fit a receiver and set that to 1, or name one on the ground under `traffic`"
        return FAILED, f"is not heard (ADSB_TYPE = 0); {remedy}"
    if 0 < parameters["ADSB_LIST_RADIUS"] < LEAST_RANGE:
        late = f"is heard too late ({parameters.quoted('ADSB_LIST_RADIUS')})"
        return FAILED, f"{late}; set ADSB_LIST_RADIUS to 10000"
    return PASSED, f"is passed on ({parameters.quoted('ADSB_TYPE', 'ADSB_LIST_RADIUS')})"
