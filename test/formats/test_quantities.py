import pytest

from uav_mission_planner.formats.quantities import (
    FRACTION,
    LENGTH,
    SPEED,
    TIME,
    Quantity,
    WholeNumber,
)


@pytest.mark.parametrize(
    ("dimension", "value", "expected"),
    [
        (TIME, "20 min", 1200),
        (TIME, "1.5h", 5400),
        (TIME, "1e2", 100),
        (TIME, 7, 7),
        (TIME, "010", 10),
        (TIME, "1,5 Hours", 5400),
        (TIME, "0,125", 0.125),
        (TIME, "1:30:05", 5405),
        (TIME, "1:30 h", 5400),
        (TIME, "1:30 min", 90),
        (TIME, "1h30m", 5400),
        (TIME, "2 min 30 s", 150),
        (SPEED, "36 km/h", 10),
        (SPEED, "10 KN", 5.144444),
        (LENGTH, "120\N{NO-BREAK SPACE}ft", 36.576),
        (LENGTH, "\N{MINUS SIGN}2 km", -2000),
        (FRACTION, "80 %", 0.8),
    ],
)
def test_units(dimension, value, expected):
    assert Quantity(dimension, -1e6, 1e6).parse(value) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("5 m", "unknown unit 'm'.*units: s, min, h"),
        (".nan", "not a finite number"),
        (float("inf"), "not a finite number"),
        ("1e999", "too large"),
        (10**400, "too large"),
        ("-1 min", "negative; give at least 0 s"),
        ("1,500", "ambiguous.*write 1500 or 1.500"),
        ("1,500.5", "use a point for decimals"),
        ("1:30", "ambiguous.*`90 s` or `90 min`"),
        ("1:30 s", "unknown unit"),
        ("1:75 h", "unknown unit"),
        ("1 h 30", "unknown unit"),
        ("1 000", "nothing between thousands"),
        (True, "not a number"),
        ([1], "a list is not a number"),
        (None, "an empty value is not a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(value, message):
    with pytest.raises(ValueError, match=message):
        Quantity(TIME, 0, 1e6).parse(value)


def test_whole_numbers():
    assert [WholeNumber(1, 5).parse(value) for value in ("2", 2.0, "2.0", "+2")] == [2] * 4
    for value in ("2.5", "2,5", "1.000", "1,000", "0", "6", True, None):
        with pytest.raises(ValueError, match="from 1 to 5"):
            WholeNumber(1, 5).parse(value)
