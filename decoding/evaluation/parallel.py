"""Fit the folds of a network on several cores.

A process for each core is quicker than threads within one fit, whose tensors are small. This
process takes the folds from the first, and its helpers from the last. Every fit has the same
number of threads, so no score depends on who fitted what.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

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


@dataclass(frozen=True)
class _Learnt:
    tensors: Tensors
    details: dict[str, Any]
    warnings: list[str]


class FoldFitter:
    """Inside `with`, ask for each fold's decoder in turn."""

    def __init__(
        self, plan: Plan, channels: tuple[str, ...], trainings: Sequence[TrainingSet]
    ) -> None:
        self._plan, self._channels, self._trainings = plan, channels, trainings
        self._free = deque(range(len(trainings)))
        # What a helper learnt and reported, or None if it failed.
        self._lent: dict[int, Future[tuple[_Learnt, list[Progress]] | None]] = {}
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
            if (lent := self._lent.pop(at, None)) is None:
                self._free.remove(at)
        while lent and not wait([lent], WAIT_S).done:
            report(Progress(0, "training on another core"))
        if not (lent and (result := lent.result())):
            # After a helper's failure too: a fault in the data is then raised here, as usual.
            return fit(self._plan, self._channels, self._trainings[at], report)
        learnt, epochs = result
        for progress in epochs:
            report(progress)
        decoder = unfitted(self._plan, self._channels, self._trainings[at])
        decoder.tensors, decoder.details = learnt.tensors, learnt.details
        decoder.warnings = learnt.warnings
        decoder.prepare()
        return decoder

    @contextmanager
    def _helper(self, threads: int) -> Iterator[None]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as it; it.help_out({threads})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        feeder = threading.Thread(target=self._feed, args=(process.stdin, process.stdout))
        feeder.start()
        try:
            yield
        finally:
            process.kill()
            feeder.join()
            process.wait()

    def _feed(self, to_helper: IO[bytes], from_helper: IO[bytes]) -> None:
        lent: Future[tuple[_Learnt, list[Progress]] | None] | None = None
        try:
            with to_helper, from_helper:
                _send(to_helper, (self._plan, self._channels, self._trainings))
                pickle.load(from_helper)  # it is ready
                while True:
                    with self._lock:
                        if not self._free:
                            return
                        at = self._free.pop()
                        lent = self._lent[at] = Future()
                    _send(to_helper, at)
                    epochs = []
                    while isinstance(message := pickle.load(from_helper), Progress):
                        epochs.append(message)
                    lent.set_result((message, epochs))
        except Exception as error:  # a recording that cannot be sent, or a helper that ended
            log.debug("A helper stopped, and its folds are fitted here: %r", error)
        finally:
            if lent and not lent.done():
                lent.set_result(None)


def usable_cores() -> int:
    """`OMP_NUM_THREADS` limits them, as it does for the numerical libraries."""
    from joblib import cpu_count

    cores, asked = int(cpu_count(only_physical_cores=True)), os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(asked)), 1) if asked.isdecimal() else cores


def _room_for_helpers() -> int:
    import psutil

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


def _send(pipe: IO[bytes], message: object) -> None:
    import cloudpickle  # a recording's `load` may be a closure

    cloudpickle.dump(message, pipe)
    pipe.flush()


def help_out(threads: int) -> None:
    """A helper's life. It ends with its parent, since it then cannot report an epoch."""
    orders, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr

    def report(progress: Progress) -> None:
        if progress.epoch is not None:
            _send(answers, progress)

    plan, channels, trainings = pickle.load(orders)
    with _limited(threads):
        import scipy.signal  # noqa: F401 - no fold should wait for this import

        _send(answers, None)
        while True:
            decoder = fit(plan, channels, trainings[pickle.load(orders)], report)
            _send(answers, _Learnt(decoder.tensors, decoder.details, decoder.warnings))
