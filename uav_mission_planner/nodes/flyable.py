"""What a mission needs before real aircraft may fly it."""

from collections.abc import Iterable

from uav_mission_planner.formats.errors import Complaint, InputError
from uav_mission_planner.model.mission import Mission, Vehicle


def require_flyable(mission: Mission, source: object, linked: Iterable[Vehicle] = ()) -> None:
    faults = {}
    if mission.idealised:
        faults["idealised"] = "keeps no reserve and no separation; remove it, or fly with --sim"
    elif mission.origin is None:
        faults["origin"] = "is missing, so the mission is nowhere; add lat and lon, or use --sim"
    else:
        for vehicle in linked:
            if not vehicle.link:
                remedy = "add one such as udpin:127.0.0.1:14540, or fly with --sim"
                faults[f"vehicles[{vehicle.id}].link"] = f"is missing; {remedy}"
    if faults:
        raise InputError(*(Complaint(str(source), None, *fault) for fault in faults.items()))
