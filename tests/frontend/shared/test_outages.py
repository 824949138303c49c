import errno
import sqlite3
from contextlib import contextmanager

import pytest
from django.db import OperationalError, connection

from frontend.api import runs as runs_api
from frontend.rules import RULES
from frontend.runs import rig_api
from sessions.runs.models import Run
from sessions.storage.outages import StoreAway
from tests.frontend import furnished


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (StoreAway(), 503, "does not answer"),
        (OSError(errno.ENOSPC, "No space left on device"), 507, "data folder is full"),
        (KeyError(), 500, "a fault in bciweb"),
    ],
)
def test_a_server_that_is_away_is_not_called_a_fault(client, db, monkeypatch, fault, status, words):
    def fail(code):
        raise fault

    monkeypatch.setattr(rig_api.joining, "redeem", fail)
    client.raise_request_exception = False
    answer = client.post("/rig/join")
    assert answer.status_code == status and words in answer.text


@contextmanager
def full_database():
    """Every write meets the error that SQLite gives when it has no page left."""
    tiny = sqlite3.connect(":memory:")
    tiny.execute("PRAGMA max_page_count = 1")

    def refuse_writes(execute, sql, *arguments):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            try:
                tiny.execute("CREATE TABLE more (x)")
            except sqlite3.OperationalError as fault:
                raise OperationalError(*fault.args) from fault
        return execute(sql, *arguments)

    with connection.execute_wrapper(refuse_writes):
        yield
    tiny.close()


@pytest.mark.long
def test_on_a_full_disk_all_reading_works_and_so_does_the_stop(
    session, owner, tmp_path, monkeypatch
):
    furnished.furnish(session, owner, tmp_path)
    browser, script = furnished.browser_of(owner), furnished.script_of(owner)
    reads = [(browser, name, route) for name, route in furnished.pages()]
    reads += [
        (script, page, route) for page, verb, route in furnished.operations() if verb == "GET"
    ]

    def statuses():
        return {
            route: client.get(furnished.filled(route, RULES[name])).status_code
            for client, name, route in reads
        }

    stopped = []
    monkeypatch.setattr(runs_api, "stop_run", lambda run, user: stopped.append(run))
    run = Run.objects.get()
    with full_database():
        found = statuses()
        assert script.post(f"/api/v1/runs/{run.pk}/stop").status_code == 204
    assert stopped == [run]
    assert found == statuses()
    assert found["recordings/<int:pk>/files/<int:number>/"] == 200


def test_a_change_on_a_full_disk_names_the_disk_in_a_page_or_in_json(owner):
    browser, script = furnished.browser_of(owner), furnished.script_of(owner)
    browser.raise_request_exception = script.raise_request_exception = False
    with full_database():
        page = browser.post("/studies/new/", {"name": "New"})
        answer = script.post("/api/v1/studies", {"name": "New"}, "application/json")
        assert script.get("/api/v1/studies").json()["count"] == 0
    words = "The disk that holds the server’s database is full. Free some space"
    assert page.status_code == 507 and words in page.text and "fault in" not in page.text
    assert answer.status_code == 507 and words in answer.json()["error"]
