"""A vehicle's charge and how fast it really drains, from readings that are coarse, noisy or wrong.

A Kalman filter on the charge and on the drain factor, which is 1 at the stated endurance.
"""

import math

_READING_NOISE = 0.012  # of a battery
_READING_PERIOD = 0.9  # s; telemetry repeats a reading until there is a new one
_FACTOR_DOUBT = 0.08  # before any flight
_FACTOR_DRIFT = 0.03  # variance gained over a whole battery
_JUMP = 0.06  # of a battery
_READINGS_TO_BELIEVE = 3
_CAUTION = 1.5  # standard deviations


class ChargeEstimate:
    def __init__(self, endurance: float) -> None:
        self.stated = endurance
        """How long a full battery should last, with the payloads that are on board."""
        self.charge = math.nan
        self.factor = 1.0
        self._cc, self._cf, self._ff = _READING_NOISE**2, 0.0, _FACTOR_DOUBT**2
        self._since_reading = math.inf
        self._outliers: list[float] = []

    @property
    def endurance(self) -> float:
        """To plan with. A battery that seems to last longer than stated is not relied on."""
        return self._endurance(0.0)

    @property
    def least_endurance(self) -> float:
        return self._endurance(_CAUTION)

    @property
    def most_endurance(self) -> float:
        return self._endurance(-1.0)

    def take(
        self, reading: float, seconds: float, *, flying: bool, may_rise: bool, surplus: float = 0.0
    ) -> None:
        """`seconds` have passed, which burnt as `surplus` more would. `reading` may be NaN."""
        if flying:
            self._fly((seconds + surplus) / self.stated)
        self._since_reading += seconds
        if math.isnan(reading):
            return
        if math.isnan(self.charge) or (may_rise and reading > self.charge + _JUMP):
            self._restart(reading)
        elif self._since_reading >= _READING_PERIOD:
            self._since_reading = 0.0
            self._weigh(reading, flying=flying)

    def resume(self, charge: float, factor: float) -> None:
        """The next reading counts, however far off it is."""
        self.charge, self.factor = charge, factor
        self._cc, self._cf = 1.0, 0.0

    def _fly(self, share: float) -> None:
        self.charge -= self.factor * share
        drift = _FACTOR_DRIFT * share
        self._cc += share * (share * self._ff - 2 * self._cf) + drift * share**2 / 3
        self._cf -= share * (self._ff + drift / 2)
        self._ff += drift

    def _weigh(self, reading: float, *, flying: bool) -> None:
        surprise = reading - self.charge
        if abs(surprise) > _JUMP + 3 * math.sqrt(self._cc):
            self._outliers.append(reading)
            latest = self._outliers[-_READINGS_TO_BELIEVE:]
            self._outliers = latest
            agree = len(latest) == _READINGS_TO_BELIEVE and max(latest) - min(latest) < _JUMP
            # A battery may collapse in the air, but it cannot fill.
            if agree and (surprise < 0 or not flying):
                self._restart(sum(latest) / len(latest))
            return
        self._outliers.clear()
        if not flying:
            self._cc, self._cf = self._cc + (_READING_NOISE / 4) ** 2, 0.0
        total = self._cc + _READING_NOISE**2
        self.charge += self._cc / total * surprise
        self.factor += self._cf / total * surprise
        self._ff -= self._cf**2 / total
        kept = 1 - self._cc / total
        self._cc, self._cf = self._cc * kept, self._cf * kept

    def _restart(self, charge: float) -> None:
        self.charge, self._cc, self._cf = charge, _READING_NOISE**2, 0.0
        self._outliers.clear()

    def _endurance(self, deviations: float) -> float:
        return self.stated / max(1.0, self.factor + deviations * math.sqrt(self._ff))
