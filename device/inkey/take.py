"""What is kept of one song: its frames and key steps, and no audio."""

from inkey.ear import STEP_DELAY_FRAMES, Heard
from inkey.growing import Growing
from inkey.key.tracker import STEP
from inkey.options import Options
from inkey.pitch.tracker import FRAME


class Take:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.frames = Growing(FRAME)
        self.steps = Growing(STEP)

    def add(self, heard: Heard) -> bool:
        """Returns whether a key step was kept. One that describes the time before the take is not."""
        kept = heard.step is not None and len(self.frames) > 0
        if heard.step is not None and kept:
            self.steps.extend(heard.step)
            self.steps.rows["first_frame"][-1] = len(self.frames) + heard.padding_frames - STEP_DELAY_FRAMES
        self.frames.extend(heard.frames)
        return kept
