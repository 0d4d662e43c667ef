"""What a user is told about bad input."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, product
from typing import NamedTuple

MOST_PROBLEMS = 100
"""Reading stops here, as a remedy may take a search through thousands of names."""
_MOST_PROBLEMS_SHOWN = 20
_MOST_CHOICES_SHOWN = 16
_LONGEST_QUOTE = 60
_NEGATIONS = frozenset(("no", "non", "not", "un", "dis"))
_OPPOSITES = (
    ("min minimum least lowest low", "max maximum most highest high top"),
    ("add new create insert", "remove delete clear drop lift cancel"),
    ("open opens reopen", "close closes closed shut"),
    ("up", "down"),
    ("lose lost", "find found recover regain"),
    ("climb ascent rise", "sink descend descent"),
    ("horizontal", "vertical"),
    ("floor", "ceiling"),
    (
        "start starts started begin begins first from",
        "end ends finish finishes finished last until",
    ),
    ("before precedes", "after follows"),
    ("same", "different other"),
    ("slow", "fast"),
    ("lat latitude", "lon lng long longitude"),
)
# Control characters, halves of surrogate pairs, and marks that hide, or break or reorder a line.
UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\ud800-\udfff\u200b\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]"
)


class Complaint(NamedTuple):
    source: str
    line: int | None
    field: str
    text: str
    """What is wrong; what would be right."""

    def __str__(self) -> str:
        where = self.source if self.line is None else f"{self.source}:{self.line}"
        return printable(": ".join(part for part in (where, self.field, self.text) if part))


class InputError(Exception):
    """Bad input. Its text has one problem a line: `file:line: field: what is wrong; remedy`."""

    def __init__(self, *problems: Complaint) -> None:
        super().__init__(*problems)
        self.problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)

    @classmethod
    def about(cls, source: object, text: str, line: int | None = None) -> "InputError":
        """A problem with a whole file, or with an option, rather than with a field."""
        return cls(Complaint(str(source), line, "", text))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            cut_short = "at least " if len(self.problems) >= MOST_PROBLEMS else ""
            lines.append(f"and {cut_short}{len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class Complaints:
    """Gathers errors, so that one run tells the user about all, up to MOST_PROBLEMS."""

    def __init__(self) -> None:
        self._found: list[Complaint] = []

    def add(self, error: InputError) -> None:
        self._found += error.problems
        if len(self._found) >= MOST_PROBLEMS:
            raise self.error()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def error(self) -> InputError:
        return InputError(*self._found)

    def raise_if_any(self) -> None:
        if self._found:
            raise self.error()


def printable(text: str) -> str:
    """`text` with everything that a terminal would act on spelled out."""
    return UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def quoted(value: object) -> str:
    """A user's value, as a message names it."""
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return f"'{printable(shortened(str(value)))}'"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Never its opposite, which looks as like it as any slip does."""
    word = shortened(word).casefold()
    by_folded = {n.casefold(): n for n in known if not _are_opposed(word, n.casefold())}
    matches = difflib.get_close_matches(word, by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def _are_opposed(word: str, name: str) -> bool:
    """Whether the two have parts that mean the opposite, or one negates the other."""
    if re.sub("[^a-z]", "", word) == re.sub("[^a-z]", "", name):
        return False
    ours, theirs = (set(re.findall("[a-z]+", each)) for each in (word, name))
    ours, theirs = ours - theirs, theirs - ours
    if any(f"{prefix}{b}" == a for a, b in _both_ways(ours, theirs) for prefix in _NEGATIONS):
        return True
    if (ours | theirs) & _NEGATIONS and not (ours and theirs):
        return True
    sides = [
        [bool(parts & set(side.split())) for parts in (ours, theirs) for side in pair]
        for pair in _OPPOSITES
    ]
    return [True, False, False, True] in sides or [False, True, True, False] in sides


def _both_ways(ours: set[str], theirs: set[str]) -> Iterator[tuple[str, str]]:
    return chain(product(ours, theirs), product(theirs, ours))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not one of `known`."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean '{match}'?"
    if not names:
        return "the mission has none, so add it there"
    more = ", ..." if len(names) > _MOST_CHOICES_SHOWN else ""
    return f"use one of: {', '.join(names[:_MOST_CHOICES_SHOWN])}{more}"
