"""Data, networks and training. Runs from a checkout."""

import os
import sys
from collections.abc import Callable

# TensorFlow reads these once, at import. oneDNN makes bfloat16 convolutions many times faster.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def run_command(main: Callable[[], None]) -> None:
    """Run a make target's entry point, with bad input as one line."""
    from inkey.errors import InkeyError, os_cause

    try:
        main()
    except InkeyError as error:
        sys.exit(str(error))
    except FileNotFoundError as error:
        sys.exit(f"{error.filename}: {os_cause(error)}; docs/training.md says what each target needs")
