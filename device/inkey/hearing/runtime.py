"""Loading a .tflite model and stepping it, with its state carried from step to step."""

import json
import os
import zipfile
from collections import deque
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from inkey.audio.quiet import native_stderr_silenced
from inkey.constants import Array
from inkey.errors import InkeyError
from inkey.hearing.features import SETTINGS

SETTINGS_FILE = "inkey.json"
RUNTIMES = ("ai_edge_litert", "tflite_runtime")
_IN_WHEEL = Path(__file__).parents[1] / "models"
SHIPPED_MODELS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[3] / "models"


def interpreter_module() -> Any:
    for name in RUNTIMES:
        try:
            return import_module(f"{name}.interpreter")
        except ImportError:
            continue
    raise InkeyError("no TFLite runtime is installed; run 'pip install ai-edge-litert' (32-bit Arm: tflite-runtime)")


def model_path(kind: str, folder: str | os.PathLike[str] | None) -> Path:
    """A user's folder may replace any of the models."""
    if folder is not None:
        if not any((Path(folder) / f"{name}.tflite").is_file() for name in SETTINGS):
            raise InkeyError(
                f"{folder} holds no pitch.tflite, key.tflite or harmony.tflite; give the folder 'make export' wrote"
            )
        if (own := Path(folder) / f"{kind}.tflite").is_file():
            return own
    return SHIPPED_MODELS / f"{kind}.tflite"


def _check_settings(path: Path, kind: str) -> None:
    try:
        with zipfile.ZipFile(path) as appended:
            settings = dict(json.loads(appended.read(SETTINGS_FILE)))
    except FileNotFoundError:
        raise InkeyError(f"the model {path} is missing; install inkey again") from None
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise InkeyError(f"{path} is damaged or is not an inkey model; write it again with 'make export'") from None
    if differing := [name for name, value in SETTINGS[kind].items() if settings.get(name) != value]:
        raise InkeyError(
            f"{path} was made for other {kind} features ({', '.join(differing)}); train it with this version of inkey"
        )


def _quantised(values: Array, details: dict[str, Any]) -> Array:
    scale, zero = details["quantization"]
    if not scale:
        return values.astype(np.float32)
    steps = values * np.float32(1 / scale)
    steps += np.float32(zero)
    return np.minimum(np.maximum(np.rint(steps, out=steps), -128, out=steps), 127, out=steps).astype(np.int8)


def real_values(values: Array, details: dict[str, Any]) -> Array:
    scale, zero = details["quantization"]
    return (values.astype(np.float32) - np.float32(zero)) * np.float32(scale) if scale else values


def _requantiser(output: dict[str, Any], into: dict[str, Any]) -> Array | None:
    """A state's output scale need not be its input scale. The table is indexed by the output's bytes."""
    every_byte = np.arange(256, dtype=np.uint8).view(np.int8)
    table = _quantised(real_values(every_byte, output), into)
    return None if np.array_equal(table, every_byte) else table


class Model(Protocol):
    def run(self, features: Array) -> list[Array]: ...


class SteppedModel:
    """The input `features` takes one step's features; an input `x_back4` takes the output `x` of four steps ago.

    `run` gives the `outputs`, then those of `optional` that this file has.
    """

    def __init__(
        self,
        path: Path,
        kind: str,
        outputs: tuple[str, ...],
        optional: tuple[str, ...] = (),
        **interpreter_options: Any,
    ) -> None:
        _check_settings(path, kind)
        module = interpreter_module()
        try:
            with native_stderr_silenced():
                self.interpreter = module.Interpreter(
                    model_content=path.read_bytes(), num_threads=1, **interpreter_options
                )
                self.interpreter.allocate_tensors()
            signature = self.interpreter.get_signature_runner()
            inputs, self._outputs = signature.get_input_details(), signature.get_output_details()
            del signature  # it pins the interpreter's buffers
            self._features = inputs.pop("features")
            self._wanted = [self._outputs[name] for name in (*outputs, *filter(self._outputs.__contains__, optional))]
            self._lines: dict[str, deque[Array]] = {}
            self._feeds = [self._feed(label, inputs[label]) for label in sorted(inputs, key=_steps_back, reverse=True)]
        except (ValueError, RuntimeError, KeyError, IndexError):
            raise InkeyError(f"{path} cannot be run as a {kind} model; write it again with 'make export'") from None
        self._keeps = [(self._outputs[name]["index"], line.append) for name, line in self._lines.items()]
        self.reset()

    def _feed(self, label: str, details: dict[str, Any]) -> tuple[int, deque[Array], int, Array | None]:
        name, back = label.rsplit("_back", 1)[0], _steps_back(label)
        line = self._lines.setdefault(name, deque(maxlen=back))
        return details["index"], line, -back, _requantiser(self._outputs[name], details)

    def reset(self) -> None:
        for name, line in self._lines.items():
            zeros = _quantised(np.zeros(self._outputs[name]["shape"], np.float32), self._outputs[name])
            line.extend([zeros] * (line.maxlen or 0))

    def state(self, name: str) -> Array:
        return real_values(self._lines[name][-1], self._outputs[name])

    def run(self, features: Array) -> list[Array]:
        """(steps, ...) -> one (steps, ...) array for each output."""
        steps = _quantised(features, self._features).reshape(len(features), *self._features["shape"])
        put, invoke, get = self.interpreter.set_tensor, self.interpreter.invoke, self.interpreter.get_tensor
        collected: list[tuple[int, list[Array]]] = [(details["index"], []) for details in self._wanted]
        entry, feeds, keeps = self._features["index"], self._feeds, self._keeps
        for step in steps:
            put(entry, step)
            for index, line, back, table in feeds:
                put(index, line[back] if table is None else table.take(line[back].view(np.uint8)))
            invoke()
            for index, keep in keeps:
                keep(get(index))
            for index, results in collected:
                results.append(get(index))
        return [real_values(np.concatenate(got)[:, 0], d) for (_, got), d in zip(collected, self._wanted, strict=True)]


def _steps_back(label: str) -> int:
    return int(label.rsplit("_back", 1)[1])
