"""Where Celery meets the queue."""

import threading
from typing import Any

from celery import shared_task, signals

from bciweb.worker import running
from bciweb.worker.poller import Fallback, work_if_idle
from bciweb.worker.preemption import Usher
from sessions import tidying
from sessions.jobs.queue import WORK_TASK

_shutting_down = threading.Event()


@shared_task(name=WORK_TASK)
def work(queue_name: str) -> None:
    work_if_idle(queue_name)


@signals.worker_ready.connect
def _start_watching(sender: Any, **_: Any) -> None:
    queues = list(sender.app.amqp.queues.consume_from)
    for watcher in (running.Watchdog(queues), Usher(queues), Fallback(queues)):
        name = type(watcher).__name__
        threading.Thread(target=watcher.run, args=[_shutting_down], name=name, daemon=True).start()
    tidying.start()


@signals.worker_shutdown.connect
def _stop_watching(**_: Any) -> None:
    _shutting_down.set()
