from typing import NamedTuple

import pytest

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.mission import Mission


class Imported(NamedTuple):
    mission: Mission
    text: str
    said: str


@pytest.fixture
def imported(tmp_path, capsys):
    """Imports files, given by name and content, and checks the mission."""

    def run(files: dict[str, str]) -> Imported:
        for name, content in files.items():
            if content is not None:
                (tmp_path / name).write_text(content, "utf-8")
        output = tmp_path / "mission.yaml"
        assert main(["import", *(str(tmp_path / name) for name in files), "-o", str(output)]) == 0
        assert main(["check", str(output)]) == 0
        said = "".join(capsys.readouterr())
        return Imported(read_mission(output), output.read_text("utf-8"), said)

    return run
