"""XML as a tree of bare names with their lines. Nothing outside the text is ever read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.features import MAX_NESTING, MAX_PLACES
from uav_mission_planner.formats.field.json_values import too_deep


@dataclass(slots=True)
class Element:
    tag: str
    """In lower case, and without a prefix: programs disagree on namespaces, or forget them."""
    line: int
    attributes: dict[str, str]
    children: "list[Element]" = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def text_of(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def find(self, *tags: str) -> "Iterator[Element]":
        """At any depth, but not within one another."""
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.find(*tags)


def parse_xml(text: str, source: str) -> Element:
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    open_elements = [Element("", 1, {})]
    count = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        line, count = parser.CurrentLineNumber + skipped, count + 1
        if len(open_elements) > MAX_NESTING:
            raise too_deep(source, line)
        if count > MAX_PLACES:
            remedy = "cut it down to where you will fly"
            raise InputError.about(source, f"has more than {MAX_PLACES:,} elements; {remedy}")
        element = Element(name.rpartition(":")[2].lower(), line, attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def check_doctype(_name: str, _system: object, _public: object, declares: bool) -> None:
        if declares:
            fault = "declares XML entities or the like, which are not read; remove the <!DOCTYPE>"
            raise InputError.about(source, fault, parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = check_doctype
    try:
        parser.Parse(body.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        fault = f"is not valid XML at column {error.offset + 1} ({expat.ErrorString(error.code)})"
        remedy = "check that it is whole, and that each & in a text is written &amp;"
        raise InputError.about(source, f"{fault}; {remedy}", error.lineno + skipped) from None
    return open_elements[0].children[0]
