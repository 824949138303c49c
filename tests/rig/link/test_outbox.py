import threading
import uuid

import pytest

from common.run_spec import LOG_FILE, Actor, DriveSpec, RunSpec
from rig.link.outbox import Outbox
from rig.link.server_api import RunUnknown, ServerError
from rig.recording.run_log import RunLog
from tests.rig.headsets import wait_until


class Server:
    def __init__(self, fault=None):
        self.fault, self.summary = fault, None

    def upload(self, run_id, name, path):
        return {"name": name}

    def finish(self, run_id, summary, files):
        if self.fault:
            raise self.fault
        self.summary = summary


@pytest.fixture
def crashed(tmp_path):
    """The folder of a run whose rig died in the middle of a line of its log."""
    spec = RunSpec(
        id=uuid.uuid4().hex,
        starter=Actor(id="1", name="ada"),
        seed=0,
        plan=DriveSpec(robot="car"),
        source=None,
    )
    folder = tmp_path / "runs" / spec.id
    folder.mkdir(parents=True)
    log = RunLog(folder, spec, lambda: 0.0)
    log("note", text="kept", by="ada")
    log.close()
    with (folder / LOG_FILE).open("a") as file:
        file.write('{"time_s": 1, "ki')
    return folder


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.link.outbox.RETRY_S", 0.01)
    done = threading.Event()

    def started(server):
        outbox = Outbox(tmp_path, server, lambda: None)
        threading.Thread(target=outbox.run, args=(done,), daemon=True).start()
        return outbox

    yield started
    done.set()


def test_a_run_stays_on_the_rig_until_the_server_has_stored_it(crashed, start):
    server = Server(ServerError("The server is away."))
    outbox = start(server)
    wait_until(lambda: outbox.trouble == "The server is away.")
    assert outbox.unsent == (crashed.name,) and (crashed / LOG_FILE).is_file()
    server.fault = None
    wait_until(lambda: not outbox.unsent)
    assert not crashed.exists()
    assert server.summary["ending"] == "crashed"
    assert [entry["text"] for entry in server.summary["timeline"]] == ["kept"]


def test_a_run_that_the_server_does_not_know_is_set_aside_and_not_deleted(crashed, start, tmp_path):
    outbox = start(Server(RunUnknown("No such run.")))
    wait_until(lambda: not outbox.unsent)
    assert (tmp_path / "unclaimed" / crashed.name / LOG_FILE).is_file()
