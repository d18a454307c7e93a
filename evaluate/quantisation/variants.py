"""The same networks at each precision, behind one interface."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from export.convert import Precision, export
from export.networks import calibration_runs, features_for, load_network
from inkey.constants import SAMPLE_RATE, Array
from inkey.errors import InkeyError
from inkey.hearing.pitch import PitchTracker
from inkey.hearing.runtime import SteppedModel, model_path
from train.layers import Network

KERAS, FLOAT32, INT8 = "Keras float", "TFLite float32", "full int8"
_PRECISIONS: dict[str, Precision] = {FLOAT32: "float32", "dynamic range": "dynamic", INT8: "int8"}


@dataclass(frozen=True)
class Variant:
    network: Network
    path: Path | None  # None runs Keras itself

    def stepped(self, **options: object) -> SteppedModel:
        assert self.path
        return SteppedModel(self.path, self.network.kind, self.network.outputs_used, (), **options)

    def run(self, features: Array) -> list[Array]:
        """A whole recording, from a fresh state."""
        if self.path:
            return self.stepped().run(features)
        outputs = self.network.run(features[None])
        return [outputs[name][0].numpy() for name in self.network.outputs_used]

    def frames(self, audio: Array, count: int) -> Array:
        """Through the device's own features and decoding."""
        tracker = PitchTracker(model_path("pitch", None))
        tracker.model = self
        return tracker.push(np.pad(audio, (0, SAMPLE_RATE // 4)))[:count]

    def key_logits(self, audio: Array, count: int) -> Array:
        return self.run(features_for(self.network, np.pad(audio, (0, 2 * SAMPLE_RATE))))[0][:count]


def variants_of(
    kind: str, weights: Path, aware: Path | None, calibration: list[Array], out: Path
) -> dict[str, Variant]:
    network = load_network(weights)
    jobs = {name: (network, precision) for name, precision in _PRECISIONS.items()}
    if aware:
        jobs["quantisation-aware int8"] = (load_network(aware), "int8")
    variants = {KERAS: Variant(network, None)}
    for name, (source, precision) in jobs.items():
        if source.kind != kind or (source.outputs_used == ("key",) and source.name != "equivariant"):
            raise InkeyError(
                f"the weights given for the {kind} model are another network's; give those of 'make train-{kind}'"
            )
        path = out / name.replace(" ", "-") / f"{kind}.tflite"
        export(source, path, precision, calibration_runs(source, calibration))
        variants[name] = Variant(source, path)
    return variants
