"""Small matrices are faster on one thread, and ten times so on a machine that is busy."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, within a `with` block or a decorated function."""
    importlib.import_module("scipy.linalg")  # it has its own BLAS, which is limited only if loaded
    with threadpool_limits(1):
        yield
