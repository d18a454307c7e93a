"""What quantisation costs: `make quant-report`."""

import export  # noqa: F401  # it chooses TensorFlow's kernels, and must do so before anything loads TensorFlow
