"""One self-contained HTML page for a take."""

import base64
import io
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from inkey.audio.mixdown import Mixdown
from inkey.audio.samples import as_float, by_channel
from inkey.constants import SAMPLE_RATE, Array
from inkey.judging.feedback import clock
from inkey.output.chart import chart_rows
from inkey.output.files import replacing
from inkey.output.terminal import key_line, share
from inkey.result import Phrase, Result

_LONGEST_SOUND_S = 20 * 60  # a browser decodes all of it at once


class SoundCopy:
    """A small copy of the audio that passes through, for the page to play."""

    def __init__(self) -> None:
        self.encoded = io.BytesIO()

    def tap(self, blocks: Iterable[tuple[Array, float]]) -> Iterator[tuple[Array, float]]:
        import soundfile

        mixdown, kind = None, "MP3" if "MP3" in soundfile.available_formats() else "OGG"  # Safari plays no Ogg
        with soundfile.SoundFile(self.encoded, "w", SAMPLE_RATE, 1, format=kind) as file:
            for block, rate in blocks:
                mixdown = mixdown or Mixdown(rate, block.shape[1])
                if file.frames < _LONGEST_SOUND_S * SAMPLE_RATE:
                    file.write(np.clip(mixdown.push(as_float(by_channel(block, block.shape[1]))), -1, 1))
                yield block, rate


def _phrase(phrase: Phrase | None) -> str | None:
    return f"{clock(phrase.start_s)} to {clock(phrase.end_s)}, score {phrase.score}" if phrase else None


def _facts(result: Result) -> dict[str, str | None]:
    lean, drift = result.tendency_cents, result.drift_cents
    return {
        "In key": None if result.in_key is None else share(result.in_key),
        "Key": key_line(result.to_dict()) + ", a cappella" * result.a_cappella,
        "Sung": f"{clock(result.sung_s)} of {clock(result.duration_s)}",
        "Range": result.lowest_note and f"{result.lowest_note} to {result.highest_note}",
        "Tendency": None if lean is None else f"{abs(lean):.0f} cents {'flat' if lean < 0 else 'sharp'}",
        "Drift": None if drift is None else f"{round(drift):+} cents",
        "Best phrase": _phrase(result.best_phrase),
        "Phrase to practise": _phrase(result.worst_phrase),
    }


def write_report(path: Path, title: str, result: Result, sound: SoundCopy | None = None) -> None:
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        score="–" if result.score is None else result.score,
        feedback="".join(f"<p>{escape(line)}</p>" for line in result.feedback or [f"No score ({result.reason})."]),
        facts="".join(
            f"<div><dt>{name}</dt><dd>{escape(fact)}</dd></div>" for name, fact in _facts(result).items() if fact
        ),
        legend_hidden="" if result.notes else "hidden",
        chart="\n".join(chart_rows(result)),
        version=result.score_version,
        sound=base64.b64encode(sound.encoded.getvalue()).decode() if sound and result.notes else "",
    )
    with replacing(path) as file:
        file.write(page)
