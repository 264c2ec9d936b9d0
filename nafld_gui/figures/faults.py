"""Keeping a fault in drawing from taking the program, and unsaved work, with it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def reported() -> Iterator[None]:
    """Hands an error to the program's log. PySide 6.12 crashes on one that leaves a resize event during show()."""
    try:
        yield
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
