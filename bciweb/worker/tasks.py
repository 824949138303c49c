"""Where Celery meets the queue."""

import threading
from typing import Any

from celery import shared_task, signals

from sessions.hosting import tidying
from sessions.training import worker
from sessions.training.fallback import Fallback, work_if_idle
from sessions.training.queue import WORK_TASK
from sessions.training.usher import Usher

_shutting_down = threading.Event()


@shared_task(name=WORK_TASK)
def work(queue_name: str) -> None:
    work_if_idle(queue_name)


@signals.worker_ready.connect
def _start_watching(sender: Any, **_: Any) -> None:
    queues = list(sender.app.amqp.queues.consume_from)
    for watcher in (worker.Watchdog(queues), Usher(queues), Fallback(queues)):
        name = type(watcher).__name__
        threading.Thread(target=watcher.run, args=[_shutting_down], name=name, daemon=True).start()
    tidying.start()


@signals.worker_shutdown.connect
def _stop_watching(**_: Any) -> None:
    _shutting_down.set()
