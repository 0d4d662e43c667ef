"""Turns YAML or JSON text into one stream of tokens, each with its line."""

import json
import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import yaml

from uav_mission_planner.formats.errors import InputError, quoted

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_YAML_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")
}
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_JSON_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[\[\]{}\n]|[^\s,:\[\]{}"]+')
# What a word processor makes of quotes.
CURLY_QUOTED = re.compile("[\u2018-\u201e]([^\u201c-\u201e]*)[\u2018-\u201e]")
_STRAYS = (
    (re.compile(r"^```"), "remove the ``` lines"),
    (re.compile(r"^\s*(//|/\*)"), "remove this comment; only YAML has them, and they begin with #"),
    (re.compile("[\u201c-\u201e]"), 'replace the curly quotes on this line with straight ones, "'),
)


class Token(NamedTuple):
    kind: Literal["mapping", "list", "end", "scalar", "merge", "alias"]
    line: int
    text: str | None = None
    anchor: str | None = None


def tokens(text: str, source: str) -> Iterator[Token]:
    """Scalars stay text, so that an id such as `no` or `007` keeps its spelling."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    if found := _NOT_TEXT.search(text):
        problem = f"has the control character U+{ord(found[0]):04X}; remove it, or give a text file"
        raise InputError.about(source, problem, text.count("\n", 0, found.start()) + 1)
    # JSON is nearly YAML, but for tabs and some escapes.
    if text.lstrip().startswith(("{", "[")):
        try:
            json.loads(text, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            if source.lower().endswith(".json"):
                raise _json_error(error, text, source) from None
        except RecursionError:
            # Whoever takes the tokens stops at a far lower depth, and names the line.
            return _json_tokens(text)
        else:
            return _json_tokens(text)
    return _yaml_tokens(text, source)


def _json_error(error: json.JSONDecodeError, text: str, source: str) -> InputError:
    remedy = "check the commas, quotes and brackets up to there"
    if re.search(r"[0-9],[0-9]$", text[: error.pos + 1][-3:]):
        remedy = "write decimals with a point, not a comma"
    elif found := next(_strays([text.split("\n")[error.lineno - 1]]), None):
        remedy = found[1]
    problem = f"is not valid JSON at column {error.colno} ({error.msg.lower()}); {remedy}"
    return InputError.about(source, problem, error.lineno)


def _json_tokens(valid_json: str) -> Iterator[Token]:
    line = 1
    for match in _JSON_TOKEN.finditer(valid_json):
        word = match[0]
        if word == "\n":
            line += 1
        elif word in ("{", "["):
            yield Token("mapping" if word == "{" else "list", line)
        elif word in ("}", "]"):
            yield Token("end", line)
        elif word.startswith('"'):
            yield Token("scalar", line, json.loads(word) if "\\" in word else word[1:-1])
        else:
            yield Token("scalar", line, None if word == "null" else word)


def _yaml_tokens(text: str, source: str) -> Iterator[Token]:
    before = last = None
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            line = event.start_mark.line + 1 if event.start_mark else 1
            if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
                problem = f"YAML tags such as {quoted(tag)} are not read; remove it, or add quotes"
                raise InputError.about(source, problem, line)
            if isinstance(event, yaml.ScalarEvent):
                bare = not event.style and tag is None
                value = None if bare and event.value in _YAML_NULLS else event.value
                if bare and not event.value and (cut := _cut_at_comma(before, last)):
                    remedy = "use a point for decimals, and put quotes round other text"
                    problem = f"{quoted(cut)} is cut in two, as a comma in {{ }} ends a value"
                    raise InputError.about(source, f"{problem}; {remedy}", line)
                if bare and value and (curly := CURLY_QUOTED.fullmatch(value)):
                    value = curly[1]
                merges = bare and value == "<<"
                yield Token("merge" if merges else "scalar", line, value, event.anchor)
            elif isinstance(event, yaml.AliasEvent):
                yield Token("alias", line, anchor=event.anchor)
            elif isinstance(event, yaml.CollectionStartEvent):
                is_mapping = isinstance(event, yaml.MappingStartEvent)
                yield Token("mapping" if is_mapping else "list", line, anchor=event.anchor)
            elif isinstance(event, yaml.CollectionEndEvent):
                yield Token("end", line)
            before, last = last, event
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, ValueError):
        raise InputError.about(source, "is not YAML or JSON; check the file", 1) from None


def _cut_at_comma(value: Any, key: Any) -> str | None:
    """To YAML, `{x: 1,5}` is an `x` of 1, and a key `5` with no value."""
    if not (isinstance(value, yaml.ScalarEvent) and isinstance(key, yaml.ScalarEvent)):
        return None
    end, start = value.end_mark, key.start_mark
    touch = end and start and (end.line, end.column + 1) == (start.line, start.column)
    return f"{value.value},{key.value}" if touch and key.value[:1].isdigit() else None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    opened = error.context_mark.line + 1 if error.context_mark else line
    if re.match(r" *\t", lines[line - 1]):
        remedy = "indent with spaces, not tabs"
    elif found := next(_strays(lines[:line]), None):
        line, remedy = found
    elif opened < line:
        remedy = f"check the indentation, brackets and quotes from line {opened} on"
    else:
        remedy = "check the indentation and brackets, and put quotes round text with ': ' in it"
    return InputError.about(source, f"is not valid YAML ({error.problem}); {remedy}", line)


def _strays(lines: list[str]) -> Iterator[tuple[int, str]]:
    """What copying and pasting leaves behind. The parser may trip on it only lines later."""
    for number, line in enumerate(lines, start=1):
        for pattern, remedy in _STRAYS:
            if pattern.search(line):
                yield number, remedy
