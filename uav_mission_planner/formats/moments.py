"""Dates, and hours of the day, which always carry their offset. Each parser raises ValueError."""

import re
from datetime import datetime, time, timedelta, timezone

from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.quantities import TIME, Quantity
from uav_mission_planner.model.periods import Moment

_CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?"
_OFFSET = r" ?(?:[Zz]|UTC|([-+])([0-9]{2})(?::?([0-9]{2}))?)"
TIME_OF_DAY = _CLOCK + _OFFSET
DATE_AND_TIME = rf"([0-9]{{4}})-([0-9]{{2}})-([0-9]{{2}})[Tt ]{TIME_OF_DAY}"
MISSION_TIME = Quantity(TIME, 0, 1e7)
_YEARS = range(1900, 9000)  # within which no arithmetic on a date overflows


def parse_date(value: object) -> datetime:
    if match := re.fullmatch(DATE_AND_TIME, str(value).strip()):
        year, month, day = map(int, match.groups()[:3])
        try:
            midnight = datetime(min(max(year, _YEARS[0]), _YEARS[-1]), month, day)
            since, zone = _clock(match.groups()[3:])
            return (midnight + since).replace(tzinfo=zone)
        except ValueError:
            pass
    remedy = "write one such as 2027-05-01T14:30+02:00, or with Z for UTC"
    raise ValueError(f"{quoted(str(value))} is not a date and time with its offset; {remedy}")


def parse_moment(value: object) -> Moment:
    is_date = re.match(r"\s*[0-9]{4}-[0-9]", str(value))
    return parse_date(value) if is_date else MISSION_TIME.parse(value)


def parse_time_of_day(value: object) -> time:
    if match := re.fullmatch(TIME_OF_DAY, str(value).strip()):
        try:
            since, zone = _clock(match.groups())
            return (datetime.min + since).time().replace(tzinfo=zone)
        except ValueError:
            pass
    remedy = "write one such as 17:00+02:00, or with Z for UTC"
    raise ValueError(f"{quoted(str(value))} is not a time of day with its offset; {remedy}")


def present_date() -> datetime:
    return datetime.now(timezone.utc).replace(microsecond=0)


def written(moment: Moment | time) -> float | str:
    return moment.isoformat(timespec="seconds") if isinstance(moment, datetime | time) else moment


def _clock(groups: tuple[str, ...]) -> tuple[timedelta, timezone]:
    hours, minutes, seconds, ahead, past = (int(each or 0) for each in (*groups[:3], *groups[4:]))
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if since > timedelta(days=1) or max(minutes, seconds, past) > 59:
        raise ValueError
    offset = timedelta(hours=ahead, minutes=past)
    return since, timezone(-offset if groups[3] == "-" else offset)
