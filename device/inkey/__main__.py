"""The `inkey` command."""

import os
import sys


def main() -> None:
    # Nothing here uses BLAS, and its idle threads cost memory and start-up time. It reads this when numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from inkey.cli import run

    sys.exit(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
