"""Keras to streaming TFLite. Runs from a checkout."""

import os

# Without AVX-512, oneDNN convolves a batch of one a thousand times slower than a batch of two.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
