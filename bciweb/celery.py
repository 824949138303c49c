"""The Celery app. A message only wakes a worker; the job's row in the database is the truth."""

import os
import sqlite3
from contextlib import closing

from celery import Celery
from django.conf import settings
from kombu import Exchange, Queue
from kombu.transport import sqlalchemy

from bciweb.deployment import REDIS_TIMEOUTS
from common import patching

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "bciweb.settings")

WORK_TASK = "bciweb.work"
QUEUES = ("imports", "training", "gpu")

# As a transport option this would be handed to SQLAlchemy, which refuses it.
patching.replace(sqlalchemy.Transport, "polling_interval", 0.2)

_REDIS = REDIS_TIMEOUTS | {
    "health_check_interval": 10,
    # An ack that Redis missed would fill the worker's one slot for good. No message need be kept.
    "ack_emulation": False,
    "global_keyprefix": "bciweb.",
    "max_retries": 0,
}


def _open_queue() -> sqlite3.Connection:
    """By its path: a URL cannot carry every folder's name, such as one with `%`, `?` or `;`."""
    return sqlite3.connect(settings.DATA_DIR / "queue.sqlite3", 30, check_same_thread=False)


app = Celery("bciweb")
app.conf.update(
    broker_url=settings.REDIS_URL or "sqla+sqlite:///queue.sqlite3",
    broker_transport_options=_REDIS if settings.REDIS_URL else {"creator": _open_queue},
    broker_connection_max_retries=None,
    # No page waits for a broker that is away: idle workers look for jobs by themselves.
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    task_queues=[Queue(name, Exchange(name), routing_key=name) for name in QUEUES],
    task_default_queue="training",
    task_ignore_result=True,
    worker_pool="solo",  # prefork hangs once PyTorch has run, and Windows cannot fork
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
)


def declare_queues() -> None:
    """Make SQLite's queue. Call it once before starting workers, or they race to do it."""
    with app.connection_for_write() as connection:
        for queue in app.conf.task_queues:
            queue(connection.default_channel).declare()
    # Kombu only hides a message that it has delivered, and every poll then sorts through them.
    with closing(_open_queue()) as database, database:
        database.execute("DELETE FROM kombu_message WHERE NOT visible")
        database.execute(
            "CREATE TRIGGER IF NOT EXISTS drop_spent AFTER UPDATE OF visible ON kombu_message "
            "WHEN NOT NEW.visible BEGIN DELETE FROM kombu_message WHERE id = NEW.id; END"
        )
