"""Time as a state machine has lived through it."""

LONGEST_TICK = 1.0  # s


class WatchClock:
    """Follows another clock, never backwards.

    `watched` leaves out what a jump skipped: if we were suspended, or a simulation took a long
    stride, that is not the other side's silence and must not run a timeout down.
    """

    def __init__(self) -> None:
        self.elapsed = 0.0
        self.watched = 0.0
        self._last: float | None = None

    def set(self, now: float) -> None:
        step = 0.0 if self._last is None else max(0.0, now - self._last)
        self._last = now
        self.elapsed += step
        self.watched += min(step, LONGEST_TICK)


class MissionClock(WatchClock):
    """Also counts from the start of a mission."""

    def __init__(self) -> None:
        super().__init__()
        self.caller_time = 0.0
        self._started_at: float | None = None

    @property
    def has_started(self) -> bool:
        return self._started_at is not None

    @property
    def now(self) -> float:
        return 0.0 if self._started_at is None else self.elapsed - self._started_at

    def set(self, now: float) -> None:
        super().set(now)
        self.caller_time = now

    def start(self, ago: float = 0.0) -> None:
        self._started_at = self.elapsed - ago
