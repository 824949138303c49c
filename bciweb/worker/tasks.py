"""Where Celery meets the queue."""

import threading
from typing import Any

from celery import signals

from bciweb.celery import WORK_TASK, app
from bciweb.worker import running
from bciweb.worker.poller import Poller
from sessions import tidying

_shutting_down = threading.Event()


@app.task(name=WORK_TASK)
def work(queue_name: str) -> None:
    """The queue that has a job goes first, and then this worker's others."""
    running.work_until_idle(sorted(_queues(), key=lambda name: name != queue_name))


@signals.worker_ready.connect
def _start_polling(**_: Any) -> None:
    Poller(_queues()).start(_shutting_down)
    tidying.start()


@signals.worker_shutdown.connect
def _stop_polling(**_: Any) -> None:
    _shutting_down.set()


def _queues() -> list[str]:
    return list(app.amqp.queues.consume_from)
