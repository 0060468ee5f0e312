"""One function over many records, on every core."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def run_all(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    *,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[_Result]:
    """Return ``function(item)`` for each item, in order. The first failure stops the rest.

    Parameters
    ----------
    function, items
        Must pickle. The workers are fresh interpreters, so a script that calls this needs the
        usual ``if __name__ == "__main__"``.
    jobs : int, optional
        How many processes; by default one for each core. With 1, all runs in this process.
    progress : callable, optional
        Called with how many items are done, and of how many.
    """
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    report = progress or (lambda done, count: None)
    report(0, len(items))
    workers = min(jobs or _cores(), len(items))
    if workers > 1:
        return _run_in_workers(function, items, workers, report)
    results = []
    for item in items:
        results.append(function(item))
        report(len(results), len(items))
    return results


def _run_in_workers(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    workers: int,
    report: Callable[[int, int], None],
) -> list[_Result]:
    others = set(multiprocessing.active_children())
    # Not fork: the caller's progress bar has a thread, whose locks a child would inherit.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, _leave_interrupts_to_parent) as pool:
        try:
            futures = [pool.submit(function, item) for item in items]
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                report(done, len(items))
        except BrokenProcessPool as error:
            raise OSError("a worker process died, perhaps out of memory: use fewer jobs") from error
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # or leaving the pool would wait for minutes of simulation
            raise
    return [future.result() for future in futures]


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
