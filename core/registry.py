"""A table of handlers or types by name, which modules fill in as they are imported."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Registry(dict[K, V]):
    """A dict whose `add` refuses a key that is already taken."""

    def __init__(self, what: str) -> None:
        super().__init__()
        self._what = what

    def add(self, key: K, value: V) -> V:
        if key in self:
            raise ValueError(f"The {self._what} {key!r} is registered twice.")
        self[key] = value
        return value
