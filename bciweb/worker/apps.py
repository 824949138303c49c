from typing import Any

from django.apps import AppConfig


class WorkerConfig(AppConfig):
    name = "bciweb.worker"

    def ready(self) -> None:
        from sessions.jobs.queue import job_waiting

        job_waiting.connect(_wake_a_worker)


def _wake_a_worker(queue: str, **_: Any) -> None:
    from bciweb.celery import WORK_TASK, app

    app.send_task(WORK_TASK, args=[queue], queue=queue)
