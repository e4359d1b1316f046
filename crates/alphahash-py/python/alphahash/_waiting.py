"""Runs a long call on another thread, so that this one can take Ctrl-C and report progress."""

import mmap
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeAlias, TypeVar

from alphahash._core import Monitor

# Seconds between reports of progress.
_INTERVAL = 0.1
# The usual stack of a thread, and room for its first allocations.
_THREAD_BYTES = 12 << 20

Progress: TypeAlias = Callable[[str, int, int], object]
_Result = TypeVar("_Result")


def wait_for(
    work: Callable[[], _Result], monitor: Monitor | None = None, progress: Progress | None = None
) -> _Result:
    """The result of `work`, which releases the GIL.

    On an exception in this thread, work that has a monitor is stopped. Any other is bounded, and
    is left to run out. Where no thread can be started, as in `atexit`, this one does the work and
    reports no progress.
    """
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="alphahash", daemon=True)
    try:
        if not _start(thread):
            return work()
        while not wait([outcome], _INTERVAL).done:
            if progress and monitor and (latest := monitor.progress()):
                progress(*latest)
    except BaseException:
        if monitor:
            monitor.cancel()
            if thread.is_alive():
                thread.join()
        raise
    return outcome.result()


def _start(thread: threading.Thread) -> bool:
    # Python 3.11 would start it, never let it run, and wait for it.
    if sys.is_finalizing():
        return False
    try:
        # A thread that gets a stack but no other memory dies unseen, and `start` waits for ever.
        mmap.mmap(-1, _THREAD_BYTES).close()
        thread.start()
    except (OSError, RuntimeError):
        return False
    return True
