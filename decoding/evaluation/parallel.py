"""Fit the folds of a network on several cores.

A process for each core is quicker than threads within one fit, whose tensors are small. This
process takes the folds from the first, and its helpers from the last. Every fit has the same
number of threads, so no score depends on who fitted what.
"""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import psutil

from decoding.dataset import TrainingSet
from decoding.decoders import DECODERS
from decoding.decoders.base import Decoder, Tensors
from decoding.plan import Plan
from decoding.progress import Progress, Report
from decoding.training import fit
from decoding.trials.collection import unfitted

MOST_PROCESSES = 8
HELPER_BYTES = 1 << 30  # of free memory that each needs, beside as much as this process holds
WAIT_S = 0.2

log = logging.getLogger(__name__)
_helper_folds: list[Callable[[Report], Decoder]] = []  # sent once, so its folds share their caches


@dataclass(frozen=True)
class _Learnt:
    tensors: Tensors
    details: dict[str, Any]
    warnings: list[str]
    epochs: list[Progress]


class FoldFitter:
    """Inside `with`, ask for each fold's decoder in turn."""

    def __init__(
        self, plan: Plan, channels: tuple[str, ...], trainings: Sequence[TrainingSet]
    ) -> None:
        self._plan, self._channels, self._trainings = plan, channels, trainings
        self._free = deque(range(len(trainings)))
        self._elsewhere: dict[int, Future[_Learnt]] = {}
        self._lock = threading.Lock()
        self._stack = ExitStack()

    def __enter__(self) -> "FoldFitter":
        if not DECODERS.get(self._plan.decoder).trains_network:
            return self  # it would be done before a helper had started
        cores = usable_cores()
        processes = min(cores, len(self._trainings), MOST_PROCESSES)
        if processes > 1:
            threads = cores // processes
            with ExitStack() as stack:
                for _ in range(min(processes - 1, _room_for_helpers())):
                    with suppress(OSError):
                        stack.enter_context(self._helper(threads))
                stack.enter_context(_limited(threads))
                self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._free.clear()
        self._stack.close()

    def fit(self, at: int, report: Report) -> Decoder:
        with self._lock:
            if (future := self._elsewhere.pop(at, None)) is None:
                self._free.remove(at)
        while future and not wait([future], WAIT_S).done:
            report(Progress(0, "training on another core"))
        if future is None or future.exception():
            # After a helper's failure too: a fault in the data is then raised here, as usual.
            return fit(self._plan, self._channels, self._trainings[at], report)
        learnt = future.result()
        for progress in learnt.epochs:
            report(progress)
        decoder = unfitted(self._plan, self._channels, self._trainings[at])
        decoder.tensors, decoder.details = learnt.tensors, learnt.details
        decoder.warnings = learnt.warnings
        decoder.prepare()
        return decoder

    @contextmanager
    def _helper(self, threads: int) -> Iterator[None]:
        # Not `joblib.Parallel`, which can be neither cancelled nor joined by this process.
        from joblib.externals.loky import ProcessPoolExecutor

        job = os.getpid(), self._plan, self._channels, self._trainings
        pool = ProcessPoolExecutor(1, initializer=_start_helper, initargs=job)
        feeder = threading.Thread(target=self._feed, args=(pool, threads))
        feeder.start()
        try:
            yield
        finally:
            pool.shutdown(kill_workers=True)
            feeder.join()

    def _feed(self, pool: Executor, threads: int) -> None:
        try:
            pool.submit(int).result()  # no fold should wait for the helper to start
            while True:
                with self._lock:
                    if not self._free:
                        return
                    at = self._free.pop()
                    self._elsewhere[at] = future = pool.submit(_fit_in_helper, at, threads)
                future.result()
        except Exception as error:  # a recording that cannot be sent, or a helper that ended
            log.debug("A helper stopped, and its folds are fitted here: %r", error)


def usable_cores() -> int:
    """`OMP_NUM_THREADS` limits them, as it does for the numerical libraries."""
    from joblib import cpu_count

    cores, asked = int(cpu_count(only_physical_cores=True)), os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(asked)), 1) if asked.isdecimal() else cores


def _room_for_helpers() -> int:
    each = HELPER_BYTES + psutil.Process().memory_info().rss
    return int(psutil.virtual_memory().available // each)


@contextmanager
def _limited(threads: int) -> Iterator[None]:
    import scipy.linalg  # noqa: F401 - only the libraries that are loaded can be limited
    import torch
    from threadpoolctl import threadpool_limits

    before = torch.get_num_threads()
    try:
        with threadpool_limits(threads):
            torch.set_num_threads(threads)
            yield
    finally:
        torch.set_num_threads(before)


def _start_helper(
    parent: int, plan: Plan, channels: tuple[str, ...], trainings: Sequence[TrainingSet]
) -> None:
    def end_with_parent() -> None:
        with suppress(psutil.Error):
            psutil.Process(parent).wait()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    import scipy.signal  # noqa: F401 - no fold should wait for these imports
    import torch  # noqa: F401

    _helper_folds[:] = [partial(fit, plan, channels, training) for training in trainings]


def _fit_in_helper(at: int, threads: int) -> _Learnt:
    reported: list[Progress] = []
    with _limited(threads):
        decoder = _helper_folds[at](reported.append)
    epochs = [progress for progress in reported if progress.epoch is not None]
    return _Learnt(decoder.tensors, decoder.details, decoder.warnings, epochs)
