"""Records of any length of time in bounded memory: once full, they grow coarser."""

import math

Sample = tuple[float, ...]
"""A time, and the values then."""
Span = tuple[float, float]

_COARSER = 1.5
_FILLED_TO = 0.8  # after thinning, so that it is seldom needed


class Curve:
    """Keeps only the samples that straight lines between the others would miss."""

    def __init__(self, tolerance: float, most: int) -> None:
        self._tolerance, self._most = tolerance, most
        self.error = tolerance
        """No value that was added is further than this from the lines."""
        self.samples: list[Sample] = []
        # For each value, the slopes from the last sample but one that pass all those dropped since.
        self._slopes: list[tuple[float, float]] = []

    def add(self, sample: Sample) -> None:
        if self.samples and sample[0] <= self.samples[-1][0]:
            return
        self._extend(sample)
        if len(self.samples) > self._most:
            while len(self.samples) > _FILLED_TO * self._most:
                self._tolerance *= _COARSER
                self.error += self._tolerance
                kept, self.samples = self.samples, []
                for each in kept:
                    self._extend(each)

    def _extend(self, sample: Sample) -> None:
        if len(self.samples) > 1 and (slopes := self._narrowed(self._slopes, -2, sample)):
            self.samples[-1], self._slopes = sample, slopes
            return
        if self.samples:
            self._slopes = self._narrowed([(-math.inf, math.inf)] * (len(sample) - 1), -1, sample)
        self.samples.append(sample)

    def _narrowed(
        self, slopes: list[tuple[float, float]], start: int, sample: Sample
    ) -> list[tuple[float, float]]:
        """Empty if the line to `sample` would miss one that was dropped."""
        first = self.samples[start]
        time, narrowed = sample[0] - first[0], []
        leeway = self._tolerance / time
        for index, (low, high) in enumerate(slopes, 1):
            slope = (sample[index] - first[index]) / time
            if not low <= slope <= high:
                return []
            narrowed.append((max(low, slope - leeway), min(high, slope + leeway)))
        return narrowed


class Spans:
    """Stretches of time, added in order. Once there are too many, the nearest are joined."""

    def __init__(self, most: int) -> None:
        self._most, self._gap = most, 0.0
        self.spans: list[Span] = []

    def add(self, start: float, end: float) -> None:
        self._extend(start, end)
        if len(self.spans) > self._most:
            while len(self.spans) > _FILLED_TO * self._most:
                self._gap = max(1.0, _COARSER * self._gap)
                kept, self.spans = self.spans, []
                for each in kept:
                    self._extend(*each)

    def _extend(self, start: float, end: float) -> None:
        if self.spans and start - self.spans[-1][1] <= self._gap:
            first, last = self.spans[-1]
            self.spans[-1] = (min(first, start), max(last, end))
        else:
            self.spans.append((start, end))
