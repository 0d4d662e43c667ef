"""What an editor shows beside each key of a mission, by the row that declares the key."""

from uav_mission_planner.formats import mission_rows as rows
from uav_mission_planner.formats.validation import Row

FILE_HELP = (
    "A KML, KMZ, GeoJSON, CSV, .plan, .waypoints or .poly file that holds the places, "
    "from the mission's folder. The row's other keys are their defaults"
)

_ALT = "Height above the origin, or with `terrain` above the ground; not above sea level"

_HELP: dict[type[Row], dict[str, str]] = {
    rows.MissionRow: {
        "version": "Of the file format",
        "name": "Free text",
        "kind": "monitor keeps pictures fresh, surveil watches with limited sensors, collect "
        "earns the most in one sortie, and cooperate does tasks that depend on each other",
        "origin": "Where x, y and alt are 0. Default: the first station",
        "terrain": "An elevation model. With it, heights are above the ground below. "
        "Default: flat ground",
        "starts": "The date and time of the start, for zones that have dates. Default: now",
        "duration": "The horizon",
        "idealised": "The papers' world, with no overheads, reserve or separation. "
        "Not for real flight",
        "safety": "The margins that every plan keeps",
        "traffic": "How the fleet keeps clear of other aircraft",
        "wind": "The wind to plan for. Default: still air",
        "mapping_interval": "Between mapping events. Default: 0, whenever something changes",
        "sensors": "Payloads that the crew can fit, by name",
        "vehicle_types": "What each type of vehicle can do, by name",
        "stations": "Where vehicles take off, land and get batteries",
        "vehicles": "The fleet",
        "targets": "Points to observe",
        "areas": "Polygons to observe; each becomes a grid of targets",
        "no_fly": "Zones to keep out of",
        "fence": "Every leg stays inside it",
        "dependencies": "Rows of [target, relation, target]",
        "weights": "What a plan's cost is made of",
    },
    rows.OriginRow: {
        "lat": "Latitude, WGS 84",
        "lon": "Longitude, WGS 84",
        "alt": "Height above sea level. Default: 0, or with `terrain` the ground's",
    },
    rows.TerrainRow: {
        "file": "A GeoTIFF, .hgt or .hgt.zip file, a list of them, or a folder of them; "
        "from the mission's folder",
        "datum": "What its heights are above; the geoid is sea level. Default: geoid",
        "unit": "Of its heights. Default: as the file says, or else m",
        "margin": "How far round the stations and targets it is read and flown over. Default: 2 km",
        "grid": "The ground as it was read, which a recorded mission has in place of `file`",
    },
    rows.GridRow: {
        "west": "The x of the first cell's centre",
        "south": "The y of the first cell's centre",
        "cell": "The side of a cell",
        "rows": "From south to north",
        "columns": "From west to east",
        "above_sea_level": "False if the model's datum could not be converted",
        "heights": "The highest and the lowest ground in each cell, packed",
    },
    rows.GroundRow: {
        "x": "East of the origin",
        "y": "North of the origin",
        "lat": "Latitude, WGS 84",
        "lon": "Longitude, WGS 84",
    },
    rows.PlaceRow: {"alt": _ALT},
    rows.SafetyRow: {
        "reserve": "The charge left at every landing. Default: 20 %",
        "horizontal_separation": "Between vehicles. Default: 10 m",
        "vertical_separation": "Between height layers. Default: 5 m",
        "max_height": "Above the ground. Default: 120 m",
    },
    rows.TrafficRow: {
        "give_way": "With false, other aircraft are only shown and warned of. Default: true",
        "horizontal": "A vehicle is well clear at this distance over the ground. Default: 610 m",
        "vertical": "Or at this difference in height. Default: 76 m",
        "altitude_error": "The most by which a reported altitude is too high. Default: 110 m "
        "from GNSS, and 200 m plus 8 % from a barometer",
        "link": "The MAVLink address of a receiver on the ground",
        "ignore": "The call signs or ICAO addresses of the fleet's own transponders",
    },
    rows.WindRow: {"speed": "Of the wind", "from": "Where it blows from"},
    rows.ProfileRow: {"speed": "Through the air", "fuel_per_km": "In the unit of `fuel`"},
    rows.ProfilesRow: {
        "climb": "For a leg that climbs",
        "descend": "For a leg that descends",
        "economy": "For a level leg",
        "dash": "For a level leg in a hurry",
    },
    rows.WeightsRow: {
        "vehicles": "The cost of each vehicle used. Default: 0.9",
        "fuel": "The cost of a unit of fuel. Default: 0.1",
        "finish": "The cost of each second to the last landing. Default: 0",
    },
    rows.BatteryRow: {
        "capacity": "What a full battery gives",
        "resistance": "In ohms: the volts that it loses for each ampere",
        "voltages": "In flight and with that loss added, at even steps from empty to full",
        "gauge_sags": "Whether its percentage falls under load. Default: as take-offs show",
    },
    rows.VehicleTypeRow: {
        "version": "Of a type that `uav-mission calibrate` wrote",
        "speed": "Cruising speed, which the autopilot holds over the ground",
        "endurance": "Flight time on a full battery",
        "swap_time": "To change the battery. Default: 0",
        "max_sorties": "How often a vehicle may fly, with a swap between. Default: 1",
        "charge_time": "On a charger, from empty to full at a steady rate",
        "service_time": "monitor: spent over a target. Default: 0, a picture on the move",
        "climb_rate": "Default: 2.5 m/s",
        "sink_rate": "Default: 1.5 m/s",
        "floor": "The lowest height that it works at. Default: 30 m",
        "ceiling": "The greatest height that it works at. Default: unlimited",
        "cells": "In series in its battery, for the preflight. Default: as the voltage suggests",
        "cell_voltage": "Of a full cell at rest, in volts. Default: 4.2",
        "max_airspeed": "The most that it makes through the air, into a wind. Default: `speed`",
        "wind_allowance": "The strongest wind that may come up unforeseen, and that it must still "
        "get home against. Default: a third of `speed`",
        "climb_cost": "How much more a climb draws than level flight. Default: 18 %",
        "battery": "What is known of its battery; `uav-mission calibrate` finds it",
        "slots": "How many payloads it carries. Default: unlimited",
        "max_load": "What its payloads may weigh. Default: unlimited",
        "profiles": "Ways to fly, which replace `speed` and `endurance`",
    },
    rows.PayloadRow: {
        "mass": "Default: 0",
        "endurance_cost": "The flight time that carrying it takes away. Default: 0",
        "stock": "How many there are. Default: unlimited",
    },
    rows.StationRow: {
        "id": "The station's name",
        "batteries": "Charged spares, by vehicle type",
        "chargers": "How many batteries it charges at once, by vehicle type",
        "crew": "How many swaps it does at once. Default: any number",
    },
    rows.SensorRow: {
        "quality": "Scales what it earns. Default: 1",
        "drain_per_hour": "In the unit of `sensor_energy`. Default: 0",
        "range": "Over the ground. Default: unlimited",
        "speed": "During a task. Default: that of `economy`",
        "fuel_per_km": "During a task. Default: that of `economy`",
        "alt": "The height that it is used at",
    },
    rows.VehicleRow: {
        "id": "The vehicle's name",
        "type": "One of `vehicle_types`",
        "start": "A station's id, or a place in the air",
        "end": "The station to finish at",
        "charge": "At the start. Default: 100 %",
        "sensors": "Those fixed on board",
        "sensor_energy": "What the sensors may use. Default: unlimited",
        "fuel": "What it holds when full, in the unit of `fuel_per_km`",
        "link": "Its MAVLink address, such as udpin:127.0.0.1:14540 or /dev/ttyUSB0,57600",
        "system_id": "Its MAVLink system id. Vehicles that share a link each need their own",
        "signing_key_file": "Holds the link's MAVLink signing key; from the mission's folder",
        "autopilot": "The one to simulate",
    },
    rows.WantedSensorRow: {
        "affinity": "How well the sensor suits the target. Default: 1",
        "value": "Of each unit",
        "units": "How many there are to collect. Default: 1",
        "unit_time": "The time that each unit takes. Default: 0",
    },
    rows.LocationRow: {"value": "Earned from here: a number, or one for each vehicle type"},
    rows.TargetKeysRow: {
        "id": "Its name",
        "alt": _ALT,
        "priority": "How much it matters. Default: 1",
        "last_seen": "How long before the start. Default: 0",
        "dwell": "The length of one visit. Default: 60 s, or 0 in collect",
        "max_visits": "Default: unlimited",
        "min_gap": "From the end of one visit to the start of the next. Default: 0",
        "max_gap": "The longest that it may go unseen; this outranks the objective",
        "sensors": "Those that can observe it",
        "window": "[opens, closes]: the whole visit lies inside",
        "value": "Earned once: a number, or one for each vehicle type",
        "locations": "Places to observe it from, of which one is earned",
    },
    rows.FootprintRow: {
        "width": "West to east",
        "height": "South to north",
        "overlap": "Of neighbouring pictures. Default: 0",
    },
    rows.AreaRow: {
        "polygon": "The corners, in order round the edge",
        "spacing": "Between picture points",
        "footprint": "What one picture covers, in place of `spacing`",
    },
    rows.HoursRow: {
        "days": "On which these hours begin. Default: every day",
        "from": "A time of day with its offset, such as 17:00+02:00",
        "until": "A time of day with its offset; on the next day, unless it is later than `from`",
    },
    rows.ZoneLimitsRow: {
        "floor": "It holds from this height above the ground. Default: 0",
        "ceiling": "It holds up to this height above the ground. Default: any",
        "from": "When it begins: a time in the mission, or a date and time with its offset",
        "until": "When it ends: a time in the mission, or a date and time with its offset",
        "weekly": "The hours of the week in which it holds. Default: all",
        "advisory": "It is only shown, and may be flown through",
    },
    rows.ZoneRow: {
        "id": "The zone's name",
        "polygon": "The corners, in order round the edge",
        "radius": "Of a circle round the place",
    },
    rows.FenceRow: {"polygon": "The corners, in order round the edge"},
}


def key_help(row: type[Row], key: str) -> str:
    """Raises KeyError for a key that has none yet."""
    inherited = (_HELP.get(base, {}) for base in reversed(row.__mro__))
    return {name: text for texts in inherited for name, text in texts.items()}[key]
