"""A sortie as QGroundControl's `.plan` and Mission Planner's `.waypoints`."""

import json
import math
from typing import Any

from uav_mission_planner.formats.export.uploads import Upload
from uav_mission_planner.mavlink import layout
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import ARDUCOPTER, BY_AUTOPILOT, PX4, Flavour
from uav_mission_planner.mavlink.items import HOME_SLOT, Installation, Item, coordinates
from uav_mission_planner.mavlink.safety_net import rally_points
from uav_mission_planner.mavlink.slopes import ClimbRates
from uav_mission_planner.model.fleet import Boundary

_FLAVOURS = {"px4": PX4, "ardupilot": ARDUCOPTER}
_FIRMWARE_TYPES = {flavour.name: number for number, flavour in BY_AUTOPILOT.items()}
_RELATIVE_TO_HOME = 1  # among QGroundControl's altitude modes
_DECIMALS = 7  # of a degree, as MAVLink has them


def plan_text(upload: Upload) -> str:
    flavour, assignment = _flavour(upload, PX4), upload.assignment
    items = enumerate(_items(upload, flavour), 1)
    data = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav-mission",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE_TYPES[flavour.name],
            "vehicleType": mav.MAV_TYPE_QUADROTOR,
            "cruiseSpeed": assignment.speed,
            "hoverSpeed": assignment.speed,
            "globalPlanAltitudeMode": _RELATIVE_TO_HOME,
            "plannedHomePosition": upload.home,
            "items": [_simple_item(number, item) for number, item in items],
        },
        "geoFence": {
            "version": 2,
            "circles": [_boundary(each) for each in assignment.geofence if each.radius],
            "polygons": [_boundary(each) for each in assignment.geofence if not each.radius],
        },
        "rallyPoints": {"version": 2, "points": rally_points(assignment, flavour)},
    }
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def waypoints_text(upload: Upload) -> str:
    x, y, z = coordinates(*upload.home)
    items = [HOME_SLOT._replace(x=x, y=y, z=z), *_items(upload, _flavour(upload, ARDUCOPTER))]
    lines = ["QGC WPL 110"]
    for number, item in enumerate(items):
        values = ("NaN" if math.isnan(each) else f"{each:.{_DECIMALS}f}" for each in _values(item))
        cells = (number, int(number == 0), item.frame, item.command, *values, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def item_count(upload: Upload) -> int:
    return len(_items(upload, _flavour(upload, PX4)))


def _flavour(upload: Upload, usual: Flavour) -> Flavour:
    return _FLAVOURS.get(upload.sortie.vehicle.autopilot or "", usual)


def _items(upload: Upload, flavour: Flavour) -> list[Item]:
    """Files hold degrees, and QGroundControl takes a height as relative in that frame alone."""
    type_, steps = upload.sortie.vehicle.type, upload.sortie.steps
    follows_terrain = any(step.via_alts is not None for step in steps)
    rates = ClimbRates(type_.climb_rate, type_.sink_rate) if follows_terrain else None
    installation = Installation(flavour, rates=rates)
    store = layout.fresh(upload.assignment.waypoints, upload.assignment.speed, installation)
    frames = {mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mav.MAV_FRAME_GLOBAL_RELATIVE_ALT}
    own = store.items[store.first :]
    return [item._replace(frame=frames.get(item.frame, item.frame)) for item in own]


def _values(item: Item) -> tuple[float, ...]:
    return (*item.parameters, item.x / 1e7, item.y / 1e7, item.z)


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    row = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": [None if math.isnan(each) else each for each in _values(item)],
        "autoContinue": True,
    }
    if item.frame == mav.MAV_FRAME_MISSION:
        return row
    return row | {
        "Altitude": item.z,
        "AltitudeMode": _RELATIVE_TO_HOME,
        "AMSLAltAboveTerrain": None,
    }


def _boundary(boundary: Boundary) -> dict[str, Any]:
    corners = [place[:2] for place in boundary.outline]
    row: dict[str, Any] = {"version": 1, "inclusion": boundary.keep_in}
    if boundary.radius:
        return row | {"circle": {"center": corners[0], "radius": boundary.radius}}
    return row | {"polygon": corners}
