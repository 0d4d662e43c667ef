import pytest
from formats.samples import MONITOR, SURVEIL, saved

from uav_mission_planner.formats.mission_file import read_mission


@pytest.fixture(scope="session")
def monitor(tmp_path_factory):
    return read_mission(saved(tmp_path_factory.mktemp("monitor"), MONITOR))


@pytest.fixture(scope="session")
def surveil(tmp_path_factory):
    return read_mission(saved(tmp_path_factory.mktemp("surveil"), SURVEIL))


@pytest.fixture
def read(tmp_path):
    return lambda text: read_mission(saved(tmp_path, text))
