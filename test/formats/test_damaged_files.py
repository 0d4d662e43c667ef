"""However a file is damaged, it is either read or refused with its line; nothing else escapes."""

import json
import re
from pathlib import Path

import pytest
import yaml
from formats.samples import EVENTS, MONITOR, PLAN, SURVEIL, saved
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.plan_file import read_plan
from uav_mission_planner.formats.updates import UPDATES, load_details, parse_update
from uav_mission_planner.model.events import Update

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)

READERS = {
    "monitor": (MONITOR, lambda path, _: read_mission(path)),
    "surveil": (SURVEIL, lambda path, _: read_mission(path)),
    "events": (EVENTS, read_events),
    "plan": (PLAN, read_plan),
}
RELEASED = Path(__file__).parents[1] / "released" / "version_1"
OTHER_KINDS = {
    kind: ((RELEASED / f"{kind}.yaml").read_text(), lambda path, _: read_mission(path))
    for kind in ("collect", "cooperate")
}
KEYS = [
    "id",
    "x",
    "y",
    "lat",
    "lon",
    "alt",
    "polygon",
    "radius",
    "at",
    "count",
    "[key]",
    "",
    "\ud800",
    1,
]
scalars = st.sampled_from([None, True, "", "north", "-1", "1e308", "\x1b[0m", "\ud800", 0, 10**30])
junk = st.recursive(
    scalars | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4)
    ),
    max_leaves=6,
)
SPLINTERS = [b"", b"\xff", b"\0", b"&a ", b"*a", b"<<: ", b"\n---\n", b"\xe2\x80\xa8", b"!%ff "]
splinters = st.sampled_from(SPLINTERS + [bytes([byte]) for byte in b"\n\t {}[]:,\"'-?!|#%\\9e."])


def slots(data):
    """Every (container, key) in nested data."""
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from slots(data[key])


def complaints(read, path: Path, mission):
    try:
        read(path, mission)
    except InputError as error:
        return [str(problem) for problem in error.problems]
    return []


def is_well_formed(line, path):
    return line.isprintable() and re.fullmatch(rf"{re.escape(str(path))}:\d+: .+; .+", line)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("sample", READERS | OTHER_KINDS)
@quick
@given(draws=st.data())
def test_a_value_replaced_or_removed(folder, monitor, sample, draws):
    text, read = (READERS | OTHER_KINDS)[sample]
    data = yaml.safe_load(text)
    places = list(slots(data))
    container, key = places[draws.draw(st.integers(0, len(places) - 1))]
    if draws.draw(st.integers(0, 4)):
        container[key] = draws.draw(junk)
    else:
        del container[key]
    path = saved(folder, json.dumps(data, indent=1))
    assert [c for c in complaints(read, path, monitor) if not is_well_formed(c, path)] == []


@pytest.mark.parametrize("sample", READERS)
@quick
@given(st.lists(st.tuples(st.integers(0, 700), st.integers(0, 4), splinters), max_size=3))
def test_bytes_changed(folder, monitor, sample, cuts):
    text, read = READERS[sample]
    content = text.encode()
    for start, length, splinter in cuts:
        content = content[:start] + splinter + content[start + length :]
    path = saved(folder, content)
    assert [c for c in complaints(read, path, monitor) if not is_well_formed(c, path)] == []


@quick
@given(event=st.sampled_from([*UPDATES, "", "drain"]), details=junk | st.text(max_size=9))
def test_any_message(monitor, event, details):
    try:
        data = load_details(details) if isinstance(details, str) else details
        outcome = parse_update(event, data, monitor)
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Update) or outcome.startswith(("update: ", "details:"))
