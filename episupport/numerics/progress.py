"""A progress bar for loops that turn out to be slow."""

import time
from collections.abc import Iterator

PATIENCE = 2.0
"""Seconds before a bar appears."""


def progress(count: int, what: str) -> Iterator[int]:
    """Count from 0 like `range`, with a bar once the loop has kept its user waiting."""
    began = 0.0
    for k in range(count):
        if k == 1:  # the first round may include compiling, which says nothing of the rest
            began = time.perf_counter()
        if k > 1 and time.perf_counter() - began > PATIENCE:
            from tqdm import tqdm

            yield from tqdm(range(k, count), desc=what, initial=k, total=count, leave=False)
            return
        yield k
