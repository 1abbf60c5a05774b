"""Threads over columns or blocks. NumPy releases the GIL, and threads share the data."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from threading import Lock, RLock
from typing import TypeVar

from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController

from skscore._core.parameters import check_number

T = TypeVar("T")
U = TypeVar("U")

# Below this many rows, threads spend more time waiting for the GIL than they save.
_ROWS_WORTH_THREADS = 30_000


def thread_count(n_jobs: int | None, n_rows: int | None = None) -> int:
    """How many threads to use, with joblib's meaning of None and of negative numbers."""
    check_number("n_jobs", n_jobs, integer=True, optional=True)
    if n_jobs == 0:
        raise ValueError("n_jobs=0 has no meaning. Use 1 for one thread or -1 for all cores.")
    if n_jobs is None or (n_rows is not None and n_rows < _ROWS_WORTH_THREADS):
        return 1
    return int(effective_n_jobs(n_jobs))


def thread_map(function: Callable[[T], U], items: Sequence[T], n_threads: int) -> Iterator[U]:
    """Results in the order of the items. joblib's polling would add 10 ms to every call."""
    if n_threads == 1 or len(items) < 2:
        yield from map(function, items)
        return
    context = copy_context()  # so that findings reach the caller's listener
    with ThreadPoolExecutor(n_threads) as pool:
        yield from pool.map(lambda item: context.copy().run(function, item), items)


# These settings of other libraries are global to the process. If two threads each restored the
# value that they found, the later one would restore the earlier one's change for good.
GLOBAL_SETTINGS = RLock()
_BLAS_SETTING = Lock()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Cache-sized products are fastest on one thread, and then sum in one order everywhere.

    Only the thread that comes first sets the limit, and lifts it. The others need not wait.
    """
    if not _BLAS_SETTING.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _BLAS_SETTING.release()
