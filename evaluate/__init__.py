"""The commands behind every published figure. Runs from a checkout."""

import train  # noqa: F401  # sets the numerical libraries' environment
