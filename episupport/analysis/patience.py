"""A time limit for SymPy, which has none of its own."""

import contextlib
import inspect
import sys
import time
from collections.abc import Iterator
from types import FrameType
from typing import Any

from episupport.errors import InputError

SECONDS = 10.0


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


@contextlib.contextmanager
def patience(task: str, cure: str) -> Iterator[None]:
    """Raise `InputError` if the block takes too long, or SymPy gives up.

    A profile hook watches the clock. Unlike a signal, it works on every platform and in any thread.
    """
    deadline, previous = time.monotonic() + SECONDS, sys.getprofile()

    def watch(frame: FrameType, event: str, _: Any) -> None:
        # An exception raised while a generator is being closed would be discarded, and the hook with it.
        if (
            event == "call"
            and time.monotonic() > deadline
            and not frame.f_code.co_flags & inspect.CO_GENERATOR
        ):
            raise _OutOfTime

    try:
        sys.setprofile(watch)
        yield
    except _OutOfTime:
        raise InputError(f"SymPy found no formula for {task} within {SECONDS:g} seconds. {cure}") from None
    except (NotImplementedError, RecursionError):
        raise InputError(f"SymPy can find no formula for {task}. {cure}") from None
    finally:
        sys.setprofile(previous if callable(previous) else None)
