"""Compare both models at every precision with Keras float. Exits with 1 past a tolerance."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from evaluate.common import scenes
from evaluate.common.tables import table
from evaluate.key import recordings as key_sets
from evaluate.quantisation import measures, page
from evaluate.quantisation.measures import Recording
from evaluate.quantisation.variants import FLOAT32, INT8, KERAS, Variant, variants_of
from export.convert import export
from export.networks import calibration_audio, features_for
from inkey.constants import SAMPLE_RATE, Array
from inkey.errors import InkeyError
from inkey.hearing.runtime import SHIPPED_MODELS
from inkey.keys import Key
from train import run_command
from train.data import sets
from train.loop import use_threads

_KINDS = ("pitch", "key")
_LAYER_STEPS = 400


def _own_recordings(folder: Path) -> list[Recording]:
    """A NAME.pv beside a recording labels its pitch, and a keys.csv with `file` and `key` their keys."""
    rows = sets.read_table(folder / "keys.csv") if (folder / "keys.csv").exists() else []
    keys = {row["file"]: Key.parse(row["key"]) for row in rows if row.get("key")}
    return [
        Recording(
            sets.read_audio(path),
            sets.read_pv(pv) if (pv := path.with_suffix(".pv")).exists() else None,
            keys.get(path.name),
        )
        for path in sets.audio_files(folder)
    ]


def _recordings(args: argparse.Namespace) -> tuple[list[Recording], list[Array]]:
    """Those with labels, and the songs to score."""
    if args.audio:
        own = _own_recordings(args.audio)
        return own, [recording.audio for recording in own]
    if not args.data:
        raise InkeyError("there is no audio to measure on; pass DATA=<folder> or AUDIO=<folder of recordings>")
    labelled = [Recording(scenes.mix(v.samples, b.samples), v.midi) for v, b in scenes.clips_of("test")]
    labelled += [Recording(sets.read_audio(path), key=key) for path, key in key_sets.gtzan(args.data)]
    songs = [scenes.mix(v.samples, b.samples) for v, b in scenes.songs("test")] + [
        a for a, _ in scenes.rated(args.data)
    ]
    return labelled, songs


def _variants(args: argparse.Namespace) -> dict[str, dict[str, Variant]]:
    """For each precision, both models. One with no quantisation-aware weights keeps its plain int8 in that row."""
    calibration, by_kind = calibration_audio(args.audio), {}
    for kind in _KINDS:
        own, aware = getattr(args, kind), getattr(args, f"{kind}_aware")
        aware = aware or (None if own else SHIPPED_MODELS / "float" / f"{kind}-aware.npz")
        by_kind[kind] = variants_of(kind, own or SHIPPED_MODELS / "float" / f"{kind}.npz", aware, calibration, args.out)
    rows = {
        name: {kind: by_kind[kind].get(name, by_kind[kind][INT8]) for kind in _KINDS}
        for name in by_kind["pitch"] | by_kind["key"]
    }
    if not any((args.pitch, args.key, args.pitch_aware, args.key_aware)):
        for name, row in list(rows.items()):  # mark the row whose files are the shipped ones, or add one
            if all(v.path and v.path.read_bytes() == (SHIPPED_MODELS / v.path.name).read_bytes() for v in row.values()):
                return {other: both for other, both in rows.items() if other != name} | {f"{name} (shipped)": row}
        rows["shipped"] = {
            kind: Variant(rows[INT8][kind].network, SHIPPED_MODELS / f"{kind}.tflite") for kind in _KINDS
        }
    return rows


def _inner_errors(row: dict[str, Variant], features: dict[str, Array], scratch: Path) -> dict[str, Any]:
    floats = {kind: Variant(row[kind].network, scratch / f"{kind}.tflite") for kind in _KINDS}
    for kind, variant in floats.items():
        export(variant.network, scratch / f"{kind}.tflite", "float32", [])
    drift = measures.cell_states(row["pitch"], features["pitch"]) - measures.cell_states(
        floats["pitch"], features["pitch"]
    )
    layers = {
        f"{kind}_layer_error": measures.layer_errors(row[kind], floats[kind], features[kind][:_LAYER_STEPS])
        for kind in _KINDS
    }
    return {**layers, "state_drift": np.sqrt((drift**2).mean(axis=1)).tolist()}


def _measure(args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    (labelled, songs), rows = _recordings(args), _variants(args)
    long_run = np.resize(np.concatenate(songs), round(args.minutes * 60 * SAMPLE_RATE))
    features = {kind: features_for(rows[KERAS][kind].network, long_run) for kind in _KINDS}
    takes = {
        name: [measures.take_with(audio, row["pitch"], row["key"]) for audio in songs] for name, row in rows.items()
    }
    report = {}
    for name, row in rows.items():
        figures: dict[str, Any] = {
            "pitch_accuracy": measures.raw_pitch(labelled, row["pitch"]),
            "key_accuracy": measures.key_signature(labelled, row["key"]),
            **measures.agreement(takes[name], takes[KERAS]),
        }
        for kind, variant in row.items():
            figures[f"{kind}_kB"] = (
                variant.path.stat().st_size if variant.path else 4 * variant.network.count_params()
            ) / 1000
            figures[f"{kind}_step_us"] = measures.step_microseconds(variant, features[kind])
        report[name] = figures | (
            {} if name in (KERAS, FLOAT32) else _inner_errors(row, features, args.out / "float32-twin")
        )
    return report


def failures(checked: dict[str, Any], keras: dict[str, Any], most_loss: float, most_change: float) -> list[str]:
    losses = {
        kind: keras[f"{kind}_accuracy"] - checked[f"{kind}_accuracy"]
        for kind in _KINDS
        if keras[f"{kind}_accuracy"] is not None
    }
    found = [
        f"{kind} accuracy falls {loss:.2f} points, more than {most_loss}"
        for kind, loss in losses.items()
        if loss > most_loss
    ]
    if (change := checked["mean_score_change"] or 0) > most_change:
        found.append(f"scores move {change:.2f} points on average, more than {most_change}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--audio", type=Path, help="your own recordings, to calibrate and measure on")
    for kind in _KINDS:
        parser.add_argument(f"--{kind}", type=Path, help="your own float weights")
        parser.add_argument(f"--{kind}-aware", type=Path, help="the same after quantisation-aware training")
    parser.add_argument("--max-accuracy-loss", type=float, default=0.5, help="in points")
    parser.add_argument("--max-score-change", type=float, default=1.0, help="in points, on average")
    parser.add_argument("--minutes", type=float, default=10, help="of the run that shows drift")
    parser.add_argument("--out", type=Path, default=Path("build/quant-report"))
    args = parser.parse_args()
    use_threads(1)
    variants = _measure(args)
    checked = list(variants)[-1]
    found = failures(variants[checked], variants[KERAS], args.max_accuracy_loss, args.max_score_change)
    report = {"checked": checked, "failures": found, "variants": variants}
    (args.out / "report.json").write_text(json.dumps(report, indent=1))
    (args.out / "report.html").write_text(page.page(report), encoding="utf-8")
    table("What quantisation costs", ("", *page.COLUMNS.values()), page.rows(variants))
    drift = np.array_split(variants[checked]["state_drift"], 2)
    print(
        f"\nRMS drift of the LSTM's cell: {drift[0].mean():.3f} in the first half, {drift[-1].mean():.3f} in the second"
    )
    print(f"Plots: {args.out / 'report.html'}")
    sys.exit(f"{checked}: {'; '.join(found)}" if found else 0)


if __name__ == "__main__":
    run_command(main)
