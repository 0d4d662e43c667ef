"""`uav-mission import`."""

import argparse
import json
import os
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from uav_mission_planner.cli import options
from uav_mission_planner.cli.terminal import complain, counted, say, talking_beside
from uav_mission_planner.formats.errors import Complaint, Complaints, InputError, quoted
from uav_mission_planner.formats.output import (
    check_writable,
    is_standard_output,
    unused_name,
    write_bytes,
    write_text,
)
from uav_mission_planner.formats.text_file import read_bytes

if TYPE_CHECKING:
    from uav_mission_planner.formats.field.features import Feature, FieldFile

_MOST_NAMES_SHOWN = 4
_MOST_WARNINGS_SHOWN = 30
_NOUNS = {"no_fly": "no-fly zone", "rally": "rally point", "fence": "fence", "station": "station"}


def register(commands: options.Commands) -> None:
    summary = "make a starter mission from the plans, maps and spreadsheets that you have"
    parser = commands.add_parser("import", help=summary, description=summary)
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="QGroundControl .plan, Mission Planner .waypoints or .poly, KML, KMZ, GeoJSON, CSV, "
        "airspace in ED-269, ED-318 or OpenAir, or an elevation model in GeoTIFF or SRTM .hgt",
    )
    parser.add_argument(
        "--unit",
        choices=("m", "ft"),
        help="of the elevation model's heights (default: as the file says, or else m)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="MISSION",
        help="write the mission here: as YAML, or as JSON if the name ends in .json",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    import yaml

    from uav_mission_planner.cli.summary import describe_mission, show_ground
    from uav_mission_planner.formats.document import Spot, load_document
    from uav_mission_planner.formats.field.starter import make_starter
    from uav_mission_planner.formats.field.starter_text import starter_yaml
    from uav_mission_planner.formats.mission_file import mission_from
    from uav_mission_planner.formats.terrain_files import is_a_model, model_files

    output: Path = arguments.output
    models = [path for path in dict.fromkeys(arguments.files) if is_a_model(path)]
    tiles = [tile for path in models for tile in model_files(path, Spot(str(path)))]
    check_writable(output, *arguments.files, *tiles)
    if not (others := [path for path in arguments.files if path not in models]):
        text = "has only the ground; add a file with the places to observe, such as a KML or a CSV"
        raise InputError.about(models[0], text)
    files = _read(others)
    starter = make_starter(files, str(output), tiles, arguments.unit)
    folder = Path() if is_standard_output(output) else output.parent
    text = starter_yaml(starter, _terrain_key(models, arguments.unit, folder))
    mission = mission_from(*load_document(text, str(output)), folder)
    if output.suffix.lower() == ".json":
        text = json.dumps(yaml.safe_load(text), indent=2, ensure_ascii=False) + "\n"
    backup = _keep_old(output, text.encode())
    write_text(output, text)

    with talking_beside(output):
        for file in files:
            _describe(file, [each for each in starter.left if each.source == file.source])
        for path in models:
            say(f"{path}: elevation model")
        _warn([*(warning for file in files for warning in file.warnings), *starter.warnings])
        say(describe_mission(mission))
        show_ground(mission)
        if backup:
            say(f"The earlier {output} is kept as {backup}.")
        if not is_standard_output(output):
            say(f"Wrote {output}, with a guessed fleet that you should replace by your own.")
            say(f"Next: uav-mission simulate {shlex.quote(str(output))}")
    return 0


def _terrain_key(models: Sequence[Path], unit: str | None, folder: Path) -> dict[str, object]:
    """Empty without a model. The paths start at the mission's folder."""
    whole = (path.parent.resolve() / path.name for path in models)
    names = [os.path.relpath(path, folder.resolve()) for path in whole]
    if not names:
        return {}
    return {"file": names if len(names) > 1 else names[0], **({"unit": unit} if unit else {})}


def _keep_old(output: Path, content: bytes) -> Path | None:
    """A crew may have edited what an earlier import wrote."""
    if is_standard_output(output) or not output.is_file():
        return None
    old = read_bytes(output)
    if old in (b"", content):
        return None
    backup = unused_name(f"{output}.bak")
    write_bytes(backup, old)
    return backup


def _read(paths: Iterable[Path]) -> "list[FieldFile]":
    from uav_mission_planner.formats.field.reading import read_field_file

    files, problems = [], Complaints()
    for path in dict.fromkeys(paths):
        with problems.gathering():
            files.append(read_field_file(path))
    problems.raise_if_any()
    if not any(file.features for file in files):
        raise InputError(*(problem for file in files for problem in _why_empty(file)))
    return files


def _why_empty(file: "FieldFile") -> Iterator[Complaint]:
    others = f", only {'; '.join(file.left)}" if file.left and not file.faults else ""
    yield Complaint(
        file.source, None, "", f"has no places that can be used{others}; give another file"
    )
    yield from file.faults


def _describe(file: "FieldFile", unusable: Iterable[Complaint]) -> None:
    say(f"{file.source}: {file.format}")
    counts = Counter(map(_noun, file.features))
    for noun, count in counts.items():
        names = list(dict.fromkeys(f.name for f in file.features if f.name and _noun(f) == noun))
        shown = [
            *map(quoted, names[:_MOST_NAMES_SHOWN]),
            *["..."] * (len(names) > _MOST_NAMES_SHOWN),
        ]
        say(f"  took {counted(count, noun)}{': ' * bool(names)}{', '.join(shown)}")
    for what, count in file.left.items():
        say(f"  left {what}{f' ({count:,})' * (count > 1)}")
    for problem in (*file.faults, *unusable):
        say(f"  left {problem}")


def _noun(feature: "Feature") -> str:
    if feature.role in _NOUNS:
        return _NOUNS[feature.role]
    if feature.shape == "polygon" or (feature.encloses and feature.role == "area"):
        return "area"
    return "line" if feature.shape == "line" else "target"


def _warn(warnings: Iterable[Complaint]) -> None:
    """Each file has its own share of lines, so that none drowns what is said of the mission."""
    counts: Counter[str] = Counter()
    for warning in dict.fromkeys(warnings):
        counts[warning.source] += 1
        if counts[warning.source] <= _MOST_WARNINGS_SHOWN:
            complain(f"warning: {warning}")
    for source, count in counts.items():
        if count > _MOST_WARNINGS_SHOWN:
            complain(f"warning: {source}: and {count - _MOST_WARNINGS_SHOWN:,} more")
