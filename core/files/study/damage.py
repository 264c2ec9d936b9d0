"""Saying what is wrong with a study file, and where."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from core.model.language.phrases import quoted

_Key = TypeVar("_Key", bound=Hashable)


class Damage(Exception):
    """What is wrong with a study file, as a clause such as "title is not text"."""


@dataclass(frozen=True)
class Entry:
    """A place in a study file, such as "data.events". It has no name where the caller will add one."""

    name: str = ""

    def fault(self, what: str) -> Damage:
        return Damage(f"{self.name} {what}".strip())

    def distinct(self, keys: Iterable[_Key]) -> tuple[_Key, ...]:
        """The keys, if none is there twice. Raises Damage otherwise."""
        keys = tuple(keys)
        if len(set(keys)) < len(keys):
            earlier = set()
            for key in keys:
                if key in earlier:
                    raise self.fault(f"has {_shown(key)} twice")
                earlier.add(key)
        return keys

    def among(self, keys: Iterable[_Key], known: Collection[_Key], what: str) -> None:
        """Raises Damage at the first key that is not known. `what` is the word for a key, such as "state"."""
        for key in keys:
            if key not in known:
                raise self.fault(f"has the unknown {what} {_shown(key)}")


def unique_keys(pairs: Sequence[tuple[str, object]]) -> dict[str, object]:
    """JSON allows a key twice and keeps the last, which would drop a count unseen."""
    members = dict(pairs)
    if len(members) < len(pairs):
        Entry("an entry").distinct(key for key, _ in pairs)
    return members


def _shown(key: object) -> str:
    return " → ".join(map(_shown, key)) if isinstance(key, tuple) else quoted(str(key))
