"""Run one worker, which does one job at a time, at a low priority."""

import argparse
import os
import signal
import sys
import threading
from typing import Any

from bciweb.commands.lab import _hosting
from common import lifeline, patching
from common.errors import InputError

# Enough to put the rig first. At 10, a busy computer leaves a worker almost nothing.
NICENESS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _hosting.add_data(parser)
    parser.add_argument(
        "--queues",
        metavar="NAMES",
        default="training,imports",
        help="the queues to serve, of training, imports and gpu (default: %(default)s)",
    )
    parser.add_argument(
        "--urgent", action="store_true", help="do the urgent jobs that are waiting, then end"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb import installation

    # First, because on Linux a thread keeps the priority that it was started with.
    if not args.urgent:  # a busy worker starts that one, which inherits its priority
        _yield_to_the_rig()
    lifeline.watch(_drop_everything)
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, _on_signal)
    installation.use(args.data)

    from bciweb.celery import QUEUES, app

    queues = [name.strip() for name in args.queues.split(",")]
    for name in queues:
        if name not in QUEUES:
            raise InputError(f"There is no queue named {name!r}. Choose from: {', '.join(QUEUES)}.")
    installation.migrate()
    if args.urgent:
        from bciweb.worker.poller import do_urgent_jobs

        _hosting.log_to_console()
        do_urgent_jobs(queues)
        return {}
    if "gpu" in queues:
        _say_if_no_gpu()
    installation.declare_queues()

    from bciweb.worker import tasks  # noqa: F401 - Celery finds them once they are imported

    worker = app.Worker(
        hostname=f"worker-{os.getpid()}@localhost",
        queues=queues,
        concurrency=1,
        loglevel="INFO",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # Or Celery would take over the signals.
    patching.replace(worker, "install_platform_tweaks", lambda _: None)
    worker.start()
    if worker.exitcode:
        raise SystemExit(worker.exitcode)
    return {}


def _yield_to_the_rig() -> None:
    if sys.platform == "win32":
        import psutil

        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(NICENESS)


def _say_if_no_gpu() -> None:
    from decoding.networks.trainer import choose_device

    if choose_device("auto").type == "cpu":
        print("PyTorch finds no GPU here, so the gpu queue's jobs run on the CPU.", flush=True)


def _on_signal(*_: object) -> None:
    # In a thread, since this one may be in the middle of a query.
    threading.Thread(target=_drop_everything, daemon=True).start()
    threading.Timer(lifeline.GRACE_S, os._exit, [lifeline.OVERDUE_EXIT_CODE]).start()


def _drop_everything() -> None:
    # Celery would wait for the job, which can take an hour.
    try:
        if worker := sys.modules.get("bciweb.worker.running"):
            worker.hand_back()
    finally:
        os._exit(0)
