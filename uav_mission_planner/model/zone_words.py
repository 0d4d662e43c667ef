"""A zone's heights and times, in the few words that fit beside it on a map."""

import math
from datetime import datetime

from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.periods import DAYS, Moment


def limits_in_words(zone: Zone) -> str:
    """Empty for one that always holds, at every height."""
    (start, end, weekly), parts = zone.period, ["advisory"] * zone.advisory
    if math.isfinite(zone.ceiling):
        parts.append(f"{zone.floor:.0f} to {zone.ceiling:.0f} m")
    elif zone.floor:
        parts.append(f"above {zone.floor:.0f} m")
    moments = (("from", start), ("until", end))
    parts.append(" ".join(f"{word} {_moment(at)}" for word, at in moments if at is not None))
    for days, first, last in weekly:
        named = "daily" if len(days) == len(DAYS) else " ".join(DAYS[day].title() for day in days)
        parts.append(f"{named} {first:%H:%M} to {last:%H:%M %Z}")
    return ", ".join(filter(None, parts))


def _moment(moment: Moment) -> str:
    if isinstance(moment, datetime):
        return f"{moment:%Y-%m-%d %H:%M %Z}"
    return "{}:{:02}".format(*divmod(round(moment), 60))
