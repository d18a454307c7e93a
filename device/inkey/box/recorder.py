"""An exercise sung or played into the box. The sound stays in memory, and only until its notes are known."""

from inkey.audio.capture import Block
from inkey.errors import InkeyError
from inkey.tune import Tune

LONGEST_S = 60


class Recorder:
    def __init__(self, title: str) -> None:
        self.title, self._seconds = title, 0.0
        self._blocks: list[Block] = []

    def add(self, block: Block) -> bool:
        """Returns whether there is room for more."""
        first = self._blocks[0] if self._blocks else block
        if (block.sample_rate, block.samples.shape[1]) == (first.sample_rate, first.samples.shape[1]):
            self._blocks.append(block)
        self._seconds += len(block.samples) / block.sample_rate
        return self._seconds < LONGEST_S

    def tune(self) -> Tune:
        from inkey.tunes.recording import transcribe

        if not self._blocks:
            raise InkeyError("nothing was recorded; check the microphone")
        return transcribe(((block.samples, block.sample_rate) for block in self._blocks), self.title)
