"""A set of ids that stays small however long a flight lasts."""

_REMEMBERED = 10_000


class RecentIds:
    """Forgets the oldest first."""

    def __init__(self) -> None:
        self._ids: dict[str, None] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._ids

    def add(self, name: str) -> None:
        self._ids[name] = None
        if len(self._ids) > _REMEMBERED:
            del self._ids[next(iter(self._ids))]

    def discard(self, name: str) -> None:
        self._ids.pop(name, None)
