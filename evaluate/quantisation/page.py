"""The report as one page with its plots inside."""

import io
from html import escape
from typing import Any

import numpy as np

from evaluate.common.tables import pyplot
from evaluate.quantisation.measures import DRIFT_EVERY_S

COLUMNS = {
    "pitch_accuracy": "raw pitch, %",
    "key_accuracy": "key signature, %",
    "pitch_agreement": "pitch frames that agree, %",
    "key_agreement": "key steps that agree, %",
    "mean_score_change": "score change, mean",
    "largest_score_change": "largest",
    "pitch_kB": "pitch kB",
    "key_kB": "key kB",
    "pitch_step_us": "pitch step, µs",
    "key_step_us": "key step, µs",
}


def rows(variants: dict[str, dict[str, Any]]) -> list[list[str]]:
    def cell(column: str, value: float | None) -> str:
        return (
            "–"
            if value is None
            else f"{value:.{2 if 'accuracy' in column or 'mean' in column else 1 if 'agree' in column else 0}f}"
        )

    return [[name, *(cell(column, figures[column]) for column in COLUMNS)] for name, figures in variants.items()]


def _plots(variants: dict[str, dict[str, Any]]) -> str:
    figure, (pitch, key, drift) = pyplot().subplots(3, figsize=(10, 10), layout="constrained")
    for name, figures in variants.items():
        if "state_drift" not in figures:
            continue
        for axis, kind in ((pitch, "pitch"), (key, "key")):
            errors = figures[f"{kind}_layer_error"]
            axis.plot(list(errors), list(errors.values()), "o-", label=name)
            axis.set(title=f"{kind} model: error by layer, against its own float32", ylabel="RMS error, %")
        minutes = np.arange(1, len(figures["state_drift"]) + 1) * DRIFT_EVERY_S / 60
        drift.plot(minutes, figures["state_drift"], label=name)
    drift.set(title="Drift of the LSTM's cell, whose range is ±1", xlabel="minutes", ylabel="RMS difference")
    drift.set_ylim(bottom=0)
    pitch.legend()
    figure.savefig(picture := io.StringIO(), format="svg")
    return picture.getvalue()[picture.getvalue().index("<svg") :]


def page(report: dict[str, Any]) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)

    body = row("th", ["", *COLUMNS.values()]) + "".join(row("td", cells) for cells in rows(report["variants"]))
    verdict = "; ".join(report["failures"]) or "within tolerance"
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>What quantisation costs</title><style>'
        "body{font:15px system-ui;max-width:64rem;margin:2rem auto}table{border-collapse:collapse}"
        "td,th{padding:.3rem .6rem;text-align:right;border-bottom:1px solid #ccc}svg{max-width:100%}</style>"
        f"<h1>What quantisation costs</h1><p>{escape(report['checked'])}: {escape(verdict)}.</p>"
        f"<table>{body}</table>{_plots(report['variants'])}</html>"
    )
