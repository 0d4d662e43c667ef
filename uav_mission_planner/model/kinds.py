"""How the kinds of mission differ in flight."""

from collections.abc import Mapping
from typing import NamedTuple


class Traits(NamedTuple):
    takes_pictures: bool = False
    """A visit is one picture, and not a recording."""
    one_sortie: bool = False
    """Each vehicle flies once, on one battery, to its `end`; what it leaves is left for good."""
    works_at_site: bool = False
    """A vehicle leaves its layer, to work from the target's own place and height."""
    earns_in_windows: bool = False
    """A stop earns by how much of it lies in the window, and by the payloads on board."""
    keeps_in_step: bool = False
    """Each target is one task, to be done once and whole, in step with its partners."""


TRAITS: Mapping[str, Traits] = {
    "monitor": Traits(takes_pictures=True),
    "surveil": Traits(),
    "collect": Traits(one_sortie=True, works_at_site=True, earns_in_windows=True),
    "cooperate": Traits(one_sortie=True, works_at_site=True, keeps_in_step=True),
}
