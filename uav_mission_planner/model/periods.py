"""When something holds: between two moments, and perhaps only at some hours of the week."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

Moment = float | datetime
"""Seconds since the mission's start, or a date and time with its offset."""
Span = tuple[float, float]
"""In seconds since the mission's start."""

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY = timedelta(days=1)


class Hours(NamedTuple):
    """They run into the next day unless `end` is after `start`. Both have an offset."""

    days: tuple[int, ...]
    """On which they begin; 0 is Monday."""
    start: time
    end: time

    def spans(self, starts: datetime, first: float, last: float) -> Iterator[Span]:
        """Those that overlap the time from `first` to `last`, and a few that are near it."""
        day = (starts + timedelta(seconds=first)).date() - 3 * _DAY
        while day <= (starts + timedelta(seconds=last)).date() + _DAY:
            if day.weekday() in self.days:
                begins = datetime.combine(day, self.start)
                lasts = (datetime.combine(day, self.end) - begins) % _DAY or _DAY
                yield (begins - starts).total_seconds(), (begins - starts + lasts).total_seconds()
            day += _DAY


class Period(NamedTuple):
    """By default, always."""

    start: Moment | None = None
    end: Moment | None = None
    weekly: tuple[Hours, ...] = ()

    @property
    def is_dated(self) -> bool:
        return bool(self.weekly) or any(isinstance(each, datetime) for each in self[:2])

    def spans(self, starts: datetime | None, first: float, last: float) -> list[Span]:
        """Those that overlap the time from `first` to `last`, in order.

        `starts` is the date of the mission's start. Without one, a date limits nothing. Weekly
        hours that never leave a gap give a span that ends some time after `last`.
        """
        start, end = _seconds(self.start, starts, -math.inf), _seconds(self.end, starts, math.inf)
        spans = [(start, end)]
        if self.weekly and starts and start <= last and first < end:
            spans = []
            for a, b in sorted(s for each in self.weekly for s in each.spans(starts, first, last)):
                if spans and a <= spans[-1][1]:
                    a, b = spans[-1][0], max(b, spans.pop()[1])
                spans.append((a, b))
            spans = [(max(a, start), min(b, end)) for a, b in spans]
        return [(a, b) for a, b in spans if a < b and a <= last and first < b]


ALL_THE_TIME = Period()


def _seconds(moment: Moment | None, starts: datetime | None, unknown: float) -> float:
    if isinstance(moment, datetime):
        return (moment - starts).total_seconds() if starts else unknown
    return unknown if moment is None else moment
