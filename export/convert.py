"""One step of a network as a TFLite file."""

import json
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

import flatbuffers
import numpy as np
import tensorflow as tf
from ai_edge_litert import schema_py_generated as schema

from inkey.constants import Array
from inkey.errors import InkeyError
from inkey.hearing.features import SETTINGS
from inkey.hearing.runtime import SETTINGS_FILE
from train.layers import Memory, Network, Tensor

Precision = Literal["float32", "dynamic", "int8"]
_WEIGHT_ALIGNMENT = 16  # bytes, as TFLite's schema asks
_OPERATION_NAMES = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}


class Stepper(tf.Module):
    """A network's single step, with every piece of state as a named input and output."""

    def __init__(self, network: Network) -> None:
        self._run = lambda features, memory: network.run(features, memory)
        self._used = network.outputs_used
        self._variables = [variable.value for variable in network.weights]
        probe = Memory()
        network.run(tf.zeros(network.step_shape), probe)
        self.shapes = {"features": network.step_shape, **probe.shapes}
        specs = {name: tf.TensorSpec(shape, name=name) for name, shape in self.shapes.items()}
        self.step = tf.function(self._step).get_concrete_function(**specs)

    def _step(self, features: Tensor, **past: Tensor) -> dict[str, Tensor]:
        memory = Memory(past)
        outputs = self._run(features, memory)
        return {name: outputs[name] for name in self._used} | memory.kept

    def stream(self, features: Array) -> Iterator[tuple[dict[str, Array], dict[str, Array]]]:
        """Inputs and outputs of each step of a float run."""
        history: list[dict[str, Array]] = []
        for step in features:
            inputs = {"features": step.reshape(self.shapes["features"])}
            for label in self.shapes.keys() - {"features"}:
                name, back = label.rsplit("_back", 1)
                reached = int(back) <= len(history)
                inputs[label] = history[-int(back)][name] if reached else np.zeros(self.shapes[label], np.float32)
            outputs = self.step(**{name: tf.constant(values) for name, values in inputs.items()})
            history = [*history[-64:], {name: values.numpy() for name, values in outputs.items()}]
            yield inputs, history[-1]

    def inputs(self, features: Array) -> Iterator[dict[str, Array]]:
        if len(self.shapes) > 1:
            return (inputs for inputs, _ in self.stream(features))
        return ({"features": step.reshape(self.shapes["features"])} for step in features)  # no state, so nothing to run


def converter(stepper: Stepper, precision: Precision, runs: Iterable[Array], scratch: str) -> Any:
    """`runs` are features of real audio; the states they lead to calibrate the ranges."""
    tf.saved_model.save(stepper, scratch, signatures={"step": stepper.step})
    result = tf.lite.TFLiteConverter.from_saved_model(scratch)
    if precision != "float32":
        result.optimizations = [tf.lite.Optimize.DEFAULT]
        result._experimental_disable_per_channel_quantization_for_dense_layers = True  # tflite-runtime 2.14 lacks it
    if precision == "int8":
        result.representative_dataset = lambda: (inputs for run in runs for inputs in stepper.inputs(run))
        result.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
        result.inference_input_type = result.inference_output_type = tf.int8
    return result


def _parsed(flatbuffer: bytes) -> Any:
    return schema.ModelT.InitFromPackedBuf(bytearray(flatbuffer), 0)


class _SharingBuilder(flatbuffers.Builder):
    """Writes equal vectors once. The converter spends eight bytes on each channel's zero point, and all are 0."""

    def __init__(self) -> None:
        super().__init__()
        self._written: dict[tuple[str, bytes], int] = {}

    def CreateNumpyVector(self, values: Array) -> int:
        if (content := (values.dtype.str, values.tobytes())) not in self._written:
            if values.dtype == np.uint8:
                self.Prep(_WEIGHT_ALIGNMENT, values.nbytes)
            self._written[content] = super().CreateNumpyVector(values)
        return self._written[content]


def _compacted(flatbuffer: bytes) -> bytes:
    builder = _SharingBuilder()
    builder.Finish(_parsed(flatbuffer).Pack(builder), b"TFL3")
    return bytes(builder.Output())


def _operations(model: Any) -> Iterator[tuple[str, Any]]:
    for operation in model.subgraphs[0].operators:
        code = model.operatorCodes[operation.opcodeIndex]
        yield _OPERATION_NAMES[max(code.builtinCode, code.deprecatedBuiltinCode)], operation


def check_full_int8(flatbuffer: bytes) -> None:
    model = _parsed(flatbuffer)
    integers = (schema.TensorType.INT8, schema.TensorType.INT32)
    left = [tensor.name.decode() for tensor in model.subgraphs[0].tensors if tensor.type not in integers]
    left += [name for name, _ in _operations(model) if name in ("CUSTOM", "DEQUANTIZE")]
    if left:
        raise InkeyError(f"float or Flex parts are left ({', '.join(left[:5])}); use only operations with int8 kernels")


def multiply_adds(flatbuffer: bytes) -> int:
    """In one step's convolutions and dense layers."""
    model = _parsed(flatbuffer)
    tensors = model.subgraphs[0].tensors
    heavy = [operation for name, operation in _operations(model) if name in ("CONV_2D", "FULLY_CONNECTED")]
    return int(sum(np.prod(tensors[op.outputs[0]].shape) * np.prod(tensors[op.inputs[1]].shape[1:]) for op in heavy))


def layer_outputs(flatbuffer: bytes) -> dict[str, int]:
    """The tensor that each convolution or dense layer writes, by the layer's name, in order."""
    model = _parsed(flatbuffer)
    heavy = [operation.outputs[0] for name, operation in _operations(model) if name in ("CONV_2D", "FULLY_CONNECTED")]
    names = [model.subgraphs[0].tensors[index].name.decode() for index in heavy]
    return {
        re.sub(r"_\d+$", "", name.partition("/")[0]): int(index)
        for name, index in zip(names, heavy, strict=True)
        if "/" in name
    }


def export(network: Network, path: Path, precision: Precision, runs: Iterable[Array]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        flatbuffer = converter(Stepper(network), precision, runs, scratch).convert()
    if precision == "int8":
        check_full_int8(flatbuffer)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    partial.write_bytes(_compacted(flatbuffer))
    with zipfile.ZipFile(partial, "a") as appended:  # how TFLite's own metadata attaches files
        appended.writestr(zipfile.ZipInfo(SETTINGS_FILE), json.dumps(SETTINGS[network.kind]))
    partial.replace(path)
