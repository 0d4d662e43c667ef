import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.model.thinning import Curve, Spans

moves = st.tuples(st.floats(0.1, 60), st.floats(-50, 50), st.floats(-50, 50))


@settings(max_examples=40)
@given(st.lists(moves, min_size=20, max_size=60))
def test_a_curve_stays_within_its_size_and_its_error(steps):
    samples, curve = np.cumsum(steps, axis=0), Curve(1.0, most=8)
    for sample in samples.tolist():
        curve.add(tuple(sample))
        assert len(curve.samples) <= 8
    kept = np.array(curve.samples)
    for column in (1, 2):
        line = np.interp(samples[:, 0], kept[:, 0], kept[:, column])
        assert np.abs(line - samples[:, column]).max() <= curve.error + 1e-6


def test_a_steady_flight_needs_only_its_ends():
    curve = Curve(1.0, most=8)
    for time in range(1000):
        curve.add((time, 3.0 * time))
    assert (curve.samples, curve.error) == ([(0, 0), (999, 2997)], 1.0)


def test_too_many_spans_are_joined_across_the_shortest_gaps():
    spans = Spans(most=10)
    for sortie in (0, 1000, 2000):
        for picture in range(0, 500, 10):
            spans.add(sortie + picture, sortie + picture + 2)
    assert spans.spans == [(0, 492), (1000, 1492), (2000, 2492)]
