"""Whose turn it is, who is waiting, and whose the song under way is."""

from dataclasses import asdict
from typing import Any

from inkey.box.commands import Singer
from inkey.text import folded

LONGEST_QUEUE = 100


class Turns:
    def __init__(self) -> None:
        self.up: Singer | None = None
        self.owner: Singer | None = None  # of the song under way
        self.title: str | None = None
        self.queue: list[str] = []

    def song_began(self) -> None:
        self.owner = self.up

    def choose(self, singer: Singer | None, was_sung: bool) -> bool:
        """Returns whether the song under way stays somebody else's, and so should end. A nameless one is named."""
        self.up = singer
        if not was_sung or self.owner is None:
            self.owner = singer
        return not _same(self.owner, singer)

    def next(self, was_sung: bool) -> bool:
        """As `choose`, but the next in the queue never gets what was already sung."""
        self.up = Singer(self.queue.pop(0)) if self.queue else None
        self.owner = self.owner if was_sung else self.up
        return was_sung

    def leave(self, name: str) -> None:
        if name in self.queue:
            self.queue.remove(name)

    def stored(self) -> dict[str, Any]:
        return {"up": self.up and asdict(self.up), "queue": list(self.queue)}

    def restore(self, stored: dict[str, Any]) -> None:
        up = Singer(**stored["up"]) if stored["up"] else None
        if up is None and _same(self.owner, self.up):  # they were deleted
            self.owner = None
        self.up, self.queue = up, list(stored["queue"])


def _same(one: Singer | None, other: Singer | None) -> bool:
    if not (one and other):
        return one is other
    return folded(one.name) == folded(other.name) and (one.pupil == other.pupil or None in (one.pupil, other.pupil))
