"""The order in which a score's bars are played."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from inkey.errors import InkeyError

_MOST_BARS = 20_000


@dataclass
class Signs:
    """Those of one bar. Jumps take effect at its end."""

    opens: bool = False
    plays: int = 0  # how often the passage that it closes is played
    endings: set[int] = field(default_factory=set)
    marks: set[str] = field(default_factory=set)  # dacapo, dalsegno, tocoda, fine, segno, coda


def _last_pass(bars: list[Signs], at: int) -> int:
    """Of the run of endings that this bar is in."""
    last = 0
    for step in (-1, 1):
        near = at
        while 0 <= near < len(bars) and bars[near].endings:
            last, near = (
                max(last, *bars[near].endings, *(n + 1 for n in bars[near].endings if bars[near].plays)),
                near + step,
            )
    return last


def _with_first_endings(bars: list[Signs]) -> list[Signs]:
    """A first ending that is misnumbered would never be played, and nor would its repeat."""
    mended: list[Signs] = []
    for has_endings, group in groupby(bars, lambda bar: bool(bar.endings)):
        run = list(group)
        if has_endings and not any(1 in bar.endings for bar in run):
            first = next((n + 1 for n, bar in enumerate(run) if bar.plays), 0)
            run[:first] = [replace(bar, endings={1}) for bar in run[:first]]
        mended += run
    return mended


def played_order(bars: list[Signs]) -> Iterator[int]:
    """After a da capo or dal segno, repeats are not taken again."""
    bars = _with_first_endings(bars)
    at, start, passes, jumped = 0, 0, 1, False
    for _ in range(_MOST_BARS):
        if at >= len(bars):
            return
        bar, following = bars[at], at + 1
        if at != start and (bar.opens or (not bar.endings and at and bars[at - 1].endings)):
            start, passes = at, 1
        if not bar.endings or (_last_pass(bars, at) if jumped else passes) in bar.endings:
            yield at
            if bar.plays and not jumped and (bar.endings or passes < bar.plays):
                following, passes = start, passes + 1
            elif jumped and "fine" in bar.marks:
                return
            elif jumped and "tocoda" in bar.marks:
                following = next((n for n in range(following, len(bars)) if "coda" in bars[n].marks), following)
                start, passes = following, 1
            elif not jumped and bar.marks & {"dacapo", "dalsegno"}:
                segni = (n for n in range(following) if "segno" in bars[n].marks and "dalsegno" in bar.marks)
                following, jumped = next(segni, 0), True
            elif bar.plays:
                start, passes = following, 1
        at = following
    raise InkeyError(f"its repeats come to more than {_MOST_BARS:,} bars; check the repeat signs")
