"""Errors whose message is written for the reader and shown without a traceback."""

import difflib
from collections.abc import Iterable


class OffingError(Exception):
    """Something went wrong that the reader can put right."""


class InputError(OffingError, ValueError):
    """A parameter, an argument or a file cannot be used as it is."""


class ChapterError(OffingError):
    """A chapter did not run to its end."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to a misspelt one."""
    names = list(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}."
