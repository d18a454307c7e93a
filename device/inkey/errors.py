"""The one exception inkey raises on purpose."""


class InkeyError(ValueError):
    """Something the user can put right. The message is one line: the cause, then the remedy."""


def os_cause(error: OSError) -> str:
    """The system's own words for a failure, fit for the middle of a sentence."""
    return (error.strerror or str(error)).lower()
