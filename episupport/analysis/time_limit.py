"""A time limit for SymPy, which has none of its own."""

import ctypes
import gc
import threading
from collections.abc import Callable
from typing import TypeVar

from episupport.errors import InputError

SECONDS = 10.0
T = TypeVar("T")


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def in_time(work: Callable[[], T], task: str, cure: str) -> T:
    """The result of `work`, or an `InputError` if it takes too long or SymPy gives up.

    A second thread watches the clock and raises an exception in this one. Unlike a signal, that works on
    every platform and in any thread. It cannot cut short a single operation on a huge integer.
    """
    worker, finished = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def watch() -> None:
        wait = SECONDS
        while not finished.wait(wait):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(_OutOfTime))
            wait = 0.5  # and again, since Python discards an exception that lands in a finaliser

    watcher, collecting = threading.Thread(target=watch, daemon=True), gc.isenabled()
    gc.disable()  # an exception that lands in a collection is printed, and goes no further
    try:
        try:
            watcher.start()
            return work()
        finally:
            finished.set()
            watcher.join()
    except _OutOfTime:
        finished.set()  # in case it was the clean-up above that was interrupted
        raise InputError(f"SymPy found no formula for {task} within {SECONDS:g} seconds. {cure}") from None
    except (NotImplementedError, RecursionError):
        raise InputError(f"SymPy can find no formula for {task}. {cure}") from None
    finally:
        if collecting:
            gc.enable()
