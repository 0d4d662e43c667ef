import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A copy to build in, since setuptools writes beside the sources."""
    copy = tmp_path_factory.mktemp("project") / "project"
    made = (".*", "__pycache__", "*.egg-info", "bags", "build", "install", "log")
    return shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(*made))
