import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import inkey
import train  # noqa: F401  # sets TensorFlow's environment
from helpers import RATE, ROOT, sing
from inkey.audio import synth
from inkey.constants import hz_to_midi
from inkey.hearing.runtime import SHIPPED_MODELS

tf = pytest.importorskip("tensorflow")

import keras  # noqa: E402

from export import convert  # noqa: E402
from export.networks import NETWORKS, features_for, load_network  # noqa: E402
from train import loop  # noqa: E402
from train.layers import Lstm  # noqa: E402
from train.pitch.losses import pitch_loss  # noqa: E402
from train.pitch.networks import HarmonicCrnn  # noqa: E402
from train.pitch.validation import features_of  # noqa: E402


@pytest.fixture(scope="module")
def examples():
    rng = np.random.default_rng(0)
    midi = synth.contour([(pitch * (n % 7 > 0), 0.5) for n, pitch in enumerate(rng.uniform(55, 70, 60))], rng)
    return features_of(synth.voice(midi, rng))[2 : len(midi) + 2], midi


def trained(examples, folder, steps, stop_after=None):
    keras.utils.set_random_seed(0)
    features, midi = examples
    model = HarmonicCrnn("tiny", width=16, units=8)

    def batch(rng):
        rows = rng.integers(len(midi) - 20, size=(4, 1)) + np.arange(20)
        return features[rows], np.stack([midi[rows], 0 * rows], -1).astype(np.float32), np.zeros((4, 20, 2), np.float32)

    def validate():
        if stop_after:
            raise KeyboardInterrupt
        return {}

    loop.fit(
        model,
        loop.Run(folder, steps, 0.02, check_every=stop_after or steps),
        batch,
        lambda x, *labels: pitch_loss(model.run(x), *labels),
        validate,
    )
    return model


def test_train_export_and_run(examples, tmp_path):
    convert.export(trained(examples, tmp_path, 200), tmp_path / "pitch.tflite", "int8", [examples[0][:200]])
    frames = list(inkey.score(sing([(62, 4)]), RATE, models=tmp_path).frames)
    assert np.median(hz_to_midi([frame.f0_hz for frame in frames])) == pytest.approx(62, abs=0.3)


def test_a_resumed_run_equals_an_unbroken_one(examples, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        trained(examples, tmp_path / "resumed", 6, stop_after=3)
    for ours, theirs in zip(
        *(trained(examples, tmp_path / name, 6).get_weights() for name in ("resumed", "whole")), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_the_lstms_gradient_is_true():
    keras.utils.set_random_seed(0)
    lstm, x = Lstm(3, 4, "lstm"), tf.random.normal((2, 6, 3))
    analytic, numeric = tf.test.compute_gradient(lambda x: lstm.sequence(x, None)[0], [x], delta=1e-2)
    np.testing.assert_allclose(analytic, numeric, atol=1e-3)


@pytest.mark.parametrize("name", ["medium", "paper", "equivariant", "harmony"])
def test_stepping_equals_running_a_sequence(name, good):
    keras.utils.set_random_seed(0)
    network = NETWORKS[name]()
    features = features_for(network, good)[:40]
    steps, whole = [outputs for _, outputs in convert.Stepper(network).stream(features)], network.run(features[None])
    for output in network.outputs_used:
        np.testing.assert_allclose(np.concatenate([step[output] for step in steps], axis=1), whole[output], atol=1e-3)


def test_a_float_operation_fails_the_export(tmp_path):
    convert.export(NETWORKS["equivariant"](), tmp_path / "key.tflite", "float32", [])
    with pytest.raises(inkey.InkeyError, match="float or Flex"):
        convert.check_full_int8((tmp_path / "key.tflite").read_bytes())


@pytest.mark.parametrize(
    "path", sorted(SHIPPED_MODELS.rglob("*.tflite")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_shipped_models_are_full_int8(path):
    convert.check_full_int8(path.read_bytes())
    assert path.name != "pitch.tflite" or convert.multiply_adds(path.read_bytes()) <= 5_000_000


def test_what_is_not_weights(good_file):
    with pytest.raises(inkey.InkeyError, match="does not hold"):
        load_network(good_file)


def test_the_quantisation_report_on_a_users_audio_fails_past_its_tolerance(good, tmp_path):
    (tmp_path / "audio").mkdir()
    soundfile.write(tmp_path / "audio" / "take.wav", good[: 6 * RATE], RATE)
    (tmp_path / "audio" / "keys.csv").write_text("file,key\ntake.wav,C\n")
    weights = [f"--{kind}={SHIPPED_MODELS}/float/{kind}.npz" for kind in ("pitch", "key")]
    options = ["--audio", tmp_path / "audio", "--out", tmp_path, "--minutes=0.3", "--max-score-change=-1"]
    done = subprocess.run(
        [sys.executable, "-m", "evaluate.quantisation", *weights, *options], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, "scores move" in done.stderr) == (1, True), done.stderr
    variants = json.loads((tmp_path / "report.json").read_text())["variants"]
    assert variants["TFLite float32"]["pitch_agreement"] > 99
    assert variants["full int8"]["key_accuracy"] == 100
    assert 0 < variants["full int8"]["pitch_layer_error"]["stem"] < 10
    assert "<svg" in (tmp_path / "report.html").read_text()
