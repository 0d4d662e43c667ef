"""docs/reference/files.md keeps up with the readers."""

import re
from pathlib import Path

from formats.samples import saved

from uav_mission_planner.formats import mission_rows
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.validation import Row

PAGE = (Path(__file__).parents[2] / "docs/reference/files.md").read_text(encoding="utf-8")


def test_the_examples_are_valid(tmp_path):
    mission, events = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    read = read_mission(saved(tmp_path, mission))
    assert len(read_events(saved(tmp_path, events, "events.yaml"), read)) == 2


def test_every_key_of_a_mission_is_there():
    classes = [each for each in vars(mission_rows).values() if type(each) is type(Row)]
    keys = {key for row in classes for key in row.known_keys()}
    assert "endurance" in keys
    assert keys - set(re.findall(r"`(\w+)[`:]", PAGE)) == set()
