"""A YAML or JSON document as plain data, which remembers the line of every value."""

import numbers
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.errors import Complaint, InputError, quoted, shortened
from uav_mission_planner.formats.syntax import Token, tokens
from uav_mission_planner.formats.text_file import read_text

MAX_DEPTH = 20
MAX_VALUES = 1_000_000
MAX_ALIASED_VALUES = 500_000

# Every value follows one of these, so counting them bounds the work before any is done.
_SEPARATORS = (",", "[", "{", "- ", "? ")


@dataclass(slots=True)
class Node:
    data: Any
    """A dict, a list, a string or None."""
    line: int
    children: "dict[str | int, Node]" = field(default_factory=dict)
    size: int = 1
    """How many values it holds, with aliases expanded."""


@dataclass(frozen=True)
class Spot:
    """A field of a document, there or not, for a message to point at. `spot / key` goes into it."""

    source: str
    root: Node | None = None
    """None for data that never was text."""
    path: tuple[str | int, ...] = ()

    def __truediv__(self, key: str | int) -> "Spot":
        return Spot(self.source, self.root, (*self.path, key))

    @property
    def line(self) -> int | None:
        node = self.root
        if node is None:
            return None
        for key in self.path:
            if key not in node.children:
                break
            node = node.children[key]
        return node.line

    def error(self, text: str) -> InputError:
        parts = (f"[{key}]" if isinstance(key, int) else f".{shortened(key)}" for key in self.path)
        return InputError(Complaint(self.source, self.line, "".join(parts).removeprefix("."), text))


def read_document(path: Path, most_values: int = MAX_VALUES) -> tuple[Any, Spot]:
    return load_document(read_text(path), str(path), most_values)


def load_document(text: str, source: str, most_values: int = MAX_VALUES) -> tuple[Any, Spot]:
    """The data, which is None if there is none, and the spot of the whole document."""
    lines = max(map(text.count, "\n\r\x85\u2028\u2029"))
    if lines + sum(map(text.count, _SEPARATORS)) > most_values:
        problem = f"has over {most_values:,} lines and values; check that this is the right file"
        raise InputError.about(source, problem)
    root = _TreeBuilder(tokens(text, source), source).build()
    return root.data, Spot(source, root)


def as_document(data: object, at: Spot) -> Any:
    """A program's own data, with its tuples, paths and NumPy values, as a file would give it."""
    if len(at.path) > MAX_DEPTH:
        raise at.error(f"is nested over {MAX_DEPTH} deep; check that it does not hold itself")
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {str(key): as_document(item, at / str(key)) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [as_document(item, at / index) for index, item in enumerate(data)]
    if isinstance(data, numbers.Number | os.PathLike):
        return str(data)
    if data is None or isinstance(data, str):
        return data
    raise at.error(f"is a {type(data).__name__}; give text, a number, a list or a dict")


class _TreeBuilder:
    def __init__(self, stream: Iterator[Token], source: str) -> None:
        self._stream, self._source = stream, source
        self._anchors: dict[str | None, Node] = {}
        self._aliased_values = 0

    def build(self) -> Node:
        documents = (self._node(token, 0) for token in self._stream)
        filled = (node for node in documents if node.data is not None)
        root = next(filled, Node(None, 1))
        if second := next(filled, None):
            raise self._error(second.line, "a second document begins; keep one to a file")
        return root

    def _node(self, token: Token, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise self._error(token.line, f"is nested over {MAX_DEPTH} deep; check the brackets")
        if token.kind == "alias":
            return self._alias(token)
        if token.kind == "mapping":
            node = self._mapping(token.line, depth)
        elif token.kind == "list":
            items = [self._node(item, depth + 1) for item in self._until_end()]
            size = 1 + sum(item.size for item in items)
            node = Node([item.data for item in items], token.line, dict(enumerate(items)), size)
        else:
            node = Node(token.text, token.line)
        if token.anchor is not None:
            self._anchors[token.anchor] = node
        return node

    def _until_end(self) -> Iterator[Token]:
        while (token := next(self._stream)).kind != "end":
            yield token

    def _alias(self, token: Token) -> Node:
        node = self._anchors.get(token.anchor)
        if node is None:
            text = f"*{token.anchor} refers to nothing; mark an earlier value with &{token.anchor}"
            raise self._error(token.line, text)
        self._aliased_values += node.size
        if self._aliased_values > MAX_ALIASED_VALUES:
            text = f"aliases repeat more than {MAX_ALIASED_VALUES:,} values; use fewer"
            raise self._error(token.line, text)
        return replace(node, line=token.line)

    def _mapping(self, line: int, depth: int) -> Node:
        own: dict[str | int, Node] = {}
        merged: dict[str | int, Node] = {}
        for token in self._until_end():
            key = self._node(token, depth + 1).data
            value = self._node(next(self._stream), depth + 1)
            if token.kind == "merge":
                merged = {**self._to_merge(value), **merged}
            elif not isinstance(key, str):
                raise self._error(token.line, f"{quoted(key)} cannot be a key; write `name: value`")
            elif key in own:
                text = f"is a duplicate of the key on line {own[key].line}; keep one of them"
                raise InputError(Complaint(self._source, token.line, shortened(key), text))
            else:
                # A block begins on the line after its key, and the key is what a user looks for.
                own[key] = value if value.line == token.line else replace(value, line=token.line)
        children = {**merged, **own}
        data = {key: child.data for key, child in children.items()}
        return Node(data, line, children, 1 + sum(child.size for child in children.values()))

    def _to_merge(self, value: Node) -> dict[str | int, Node]:
        parts = list(value.children.values()) if isinstance(value.data, list) else [value]
        if not all(isinstance(part.data, dict) for part in parts):
            raise self._error(value.line, "only mappings can be merged; write `<<: *anchor`")
        return {key: child for part in reversed(parts) for key, child in part.children.items()}

    def _error(self, line: int, text: str) -> InputError:
        return InputError.about(self._source, text, line)
