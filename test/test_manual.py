"""The manual's links lead somewhere, and its commands work."""

import re
import shlex
from pathlib import Path

import pytest

from uav_mission_planner.cli.main import build_parser, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def commands(page):
    for block in blocks(page, "sh"):
        for line in re.split(r"\n|&&", block.replace("\\\n", " ")):
            program, *arguments = shlex.split(line, comments=True) or [""]
            is_ours = program == "./run" or program.endswith("uav-mission")
            if is_ours and arguments and arguments[0] not in ("test", "lint"):
                yield arguments


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", prose(PAGES[0])))
    assert listed == {page.name for page in PAGES[1:]}


def test_every_command_is_well_formed():
    given = [arguments for page in PAGES for arguments in commands(page)]
    assert len(given) > 20
    for arguments in given:
        assert build_parser().parse_args(arguments).run, arguments


@pytest.mark.parametrize("name", ["README.md", "docs/first-mission.md", "docs/export.md"])
def test_the_commands_that_need_no_ros_run_as_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("examples", "uav_mission_planner"):
        Path(folder).symlink_to(ROOT / folder)
    for events in blocks(ROOT / name, "yaml"):
        Path("events.yaml").write_text(events)
    runnable = [each for each in commands(ROOT / name) if each[0] not in ("fly", "demo", "replay")]
    assert runnable
    for arguments in runnable:
        assert main(arguments) == 0, arguments
