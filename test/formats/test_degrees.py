import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_mission_planner.formats.degrees import parse_degrees


@pytest.mark.parametrize(
    ("text", "axis", "expected"),
    [
        ("47,397", "lat", 47.397),
        ("47.5°", "lat", 47.5),
        ("47.5 s", "lat", -47.5),
        ("8E", "lon", 8),
        ("8e-1", "lon", 0.8),
        ("W008°30.000'", "lon", -8.5),
        ("N 47 30,6", "lat", 47.51),
        ("47°30'36\"S", "lat", -47.51),
        ("47º 30\N{PRIME} 36\N{DOUBLE PRIME} N", "lat", 47.51),
        ("47°30\N{RIGHT SINGLE QUOTATION MARK}36\N{RIGHT DOUBLE QUOTATION MARK}", "lat", 47.51),
        ("47:30:36", "lat", 47.51),
        ("-0°30'", "lon", -0.5),
        ("\N{MINUS SIGN}8.5", "lon", -8.5),
    ],
)
def test_spellings(text, axis, expected):
    assert parse_degrees(text, axis) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("8.5 E", "swapped"),
        ("-47.5 S", "both a sign and a hemisphere"),
        ("47°60'", "under 60"),
        ("47.5 8.5", "decimals on the last part"),
        ("47.5, 8.5", "not in degrees"),
        ('47°36"', "not in degrees"),
        ("N 47 S", "not in degrees"),
        ("4723.865N", "not in degrees"),
        ("473977400", "too large"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_degrees(text, "lat")


@given(st.text("0159.,-°'\": NSEe", max_size=12))
def test_any_text_is_an_angle_or_refused(text):
    with contextlib.suppress(ValueError):
        assert abs(parse_degrees(text, "lat")) <= 360
