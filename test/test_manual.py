"""The manual's links lead somewhere, and its commands work."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from uav_mission_planner.cli.main import build_parser, main
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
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
    listed = set(re.findall(r"\((docs/[\w/-]+\.md)", prose(PAGES[0])))
    assert listed == {page.relative_to(ROOT).as_posix() for page in PAGES[1:]}


def test_every_command_is_well_formed():
    given = [arguments for page in PAGES for arguments in commands(page)]
    assert len(given) > 20
    for arguments in given:
        assert build_parser().parse_args(arguments).run, arguments


def hurried(arguments):
    """With less work: fewer fleets, or a short flight with all its events at once."""
    if arguments[0] == "fleet-size":
        return [*arguments, "--time-limit", "0.05", "--vehicles", "2", "--spares", "1"]
    if arguments[0] != "simulate":
        return arguments
    given = build_parser().parse_args(arguments)
    events = read_events(given.events, read_mission(given.mission)) if given.events else []
    rows = yaml.safe_load(given.events.read_text()) if events else []
    rows = [{**row, "at": 10} for row in rows if "end_at" not in row]
    Path("hurried.yaml").write_text(yaml.safe_dump([*rows, {"at": 15, "end_at": 15}]))
    return [*arguments, "--events", "hurried.yaml"]


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_the_commands_of_a_guide_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(solve.__kwdefaults__, "effort", Effort.QUICK)
    Path("examples").symlink_to(ROOT / "examples")
    for source, copy in re.findall(r"^cp (\S+) (\S+)$", "".join(blocks(page, "sh")), re.M):
        shutil.copy(source, copy)
    runnable = [each for each in commands(page) if each[0] != "fly"]
    assert runnable
    for arguments in runnable:
        assert main(hurried(arguments)) == 0, arguments
    said = capsys.readouterr().out
    assert "separation losses: 0" in said
    assert all(seen == of for seen, of in re.findall(r"Targets observed: (\d+) of (\d+)", said))


def test_the_readme_shows_only_what_the_first_guide_runs():
    def essence(page):
        return {tuple(each[:2]) for each in commands(page)}

    assert essence(PAGES[0]) <= essence(ROOT / "docs" / "guides" / "first-mission.md")


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_quotes_its_mission_truly(page):
    linked = re.findall(r"\]\(([^)]+\.yaml)\)", prose(page))
    lines = {line for path in linked for line in (page.parent / path).read_text().splitlines()}
    assert set("".join(blocks(page, "yaml")).splitlines()) <= lines
