"""Keras to streaming TFLite, and what quantisation costs. Runs from a checkout."""

import train  # noqa: F401  # sets TensorFlow's environment
