"""The real `bciweb serve`, with its real children."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import psutil
import pytest

from bciweb.commands.lab.worker import NICENESS
from bciweb.serving import address
from tests.bciweb.waiting import has_ended, wait_for
from tests.lab import Lab

ROLES = ("web", "worker", "importer", "rig")
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


def bciweb(*words):
    command = [sys.executable, "-m", "bciweb", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)


def refusal(*words):
    done = bciweb(*words)
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def family(lab):
    return [psutil.Process(lab.pid_of(role)) for role in ROLES]


@pytest.fixture(scope="module")
def shared_lab():
    with Lab() as lab:
        yield lab


@pytest.fixture
def running(shared_lab):
    """One data folder for the module; a test that stops it costs the next one a start."""
    if shared_lab.process is None or shared_lab.process.poll() is not None:
        shared_lab.stop()
        shared_lab.start()
    yield shared_lab
    print(shared_lab.logs())


def test_signed_out_the_front_page_leads_to_sign_in(running):
    answer = httpx.get(running.url, trust_env=False)
    assert answer.status_code == 302
    assert "sign-in" in answer.headers["location"]


def test_a_second_launcher_points_to_the_first(running):
    message = refusal("serve", "--data", running.data, "--port", "0", "--no-browser")
    assert "already running" in message
    assert running.url in message


def test_a_signed_in_user_cannot_send_a_large_body_either(running):
    with running.client() as client:
        assert client.post("/", content=bytes(9 * 2**20)).status_code == 413


def test_workers_yield_to_the_web_server_and_the_rig(running):
    web = psutil.Process(running.pid_of("web"))
    assert web.nice() == psutil.Process().nice()
    windows = sys.platform == "win32"
    lower = psutil.BELOW_NORMAL_PRIORITY_CLASS if windows else min(web.nice() + NICENESS, 19)
    workers = [psutil.Process(running.pid_of(role)) for role in ("worker", "importer")]
    wait_for(lambda: {worker.nice() for worker in workers} == {lower})


@pytest.mark.parametrize("role", ["web", "worker"])
def test_a_killed_child_comes_back_and_the_others_go_on(running, role):
    victim, bystander = psutil.Process(running.pid_of(role)), running.pid_of("importer")
    victim.kill()
    wait_for(lambda: has_ended(victim))
    assert running.pid_of(role) != victim.pid
    wait_for(lambda: address.answers(running.port))
    assert running.pid_of("importer") == bystander
    assert "is being restarted" in running.output


def test_a_locked_out_owner_gets_back_in(running):
    data = ("--data", running.data)
    with running.client() as before:
        assert running.username in refusal("reset-password", "nobody", *data)
        done = bciweb("reset-password", running.username, *data, "--json")
        assert before.get("/", follow_redirects=False).status_code == 302
    running.password = json.loads(done.stdout)["password"]
    with running.client() as after:
        assert after.get("/", follow_redirects=False).status_code == 200


@needs_signals
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_ends_everything_before_the_launcher_exits(running, name):
    children = family(running)
    # A terminal sends Ctrl-C to a whole process group. The launcher alone must get it.
    assert os.getpgid(running.process.pid) not in {os.getpgid(child.pid) for child in children}
    running.process.send_signal(getattr(signal, name))
    assert running.process.wait() == 0
    assert all(map(has_ended, children))
    assert running.output.endswith("bciweb has stopped.\n")
    assert "did not stop" not in running.output


def test_a_killed_launcher_leaves_nothing_and_can_start_again(running):
    running.client().close()
    children = family(running)
    children[0].parent().kill()
    wait_for(lambda: all(map(has_ended, children)))
    running.stop()
    running.start()
    assert running.sign_in_url is None
    running.client().close()


@needs_signals
def test_the_web_server_outlasts_a_slow_rig(running):
    web, worker, _, rig = family(running)
    rig.suspend()
    try:
        running.process.terminate()
        wait_for(lambda: has_ended(worker))
        assert address.answers(running.port, timeout_s=10)
    finally:
        rig.resume()
    running.process.wait()
    assert has_ended(rig)
    assert has_ended(web)


@needs_signals
def test_the_first_start_opens_the_one_time_link_in_a_browser(tmp_path):
    opened = tmp_path / "opened"
    program = tmp_path / "browser"
    program.write_text(f'#!/bin/sh\nprintf %s "$1" > "{opened}"\n', encoding="utf-8")
    program.chmod(0o700)
    with closing(Lab(env={"BROWSER": str(program)})) as lab:
        lab.start(browser=True)
        link = wait_for(lambda: opened.exists() and opened.read_text(encoding="utf-8"))
        assert link == lab.sign_in_url
        assert httpx.get(link, trust_env=False).status_code == 200


@pytest.mark.parametrize("command", ["serve", "web"])
def test_a_busy_port_is_explained(tmp_path, command):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        message = refusal(command, "--port", port, "--data", tmp_path)
    assert f"Port {port} is in use" in message
    assert "--port" in message


def test_a_file_is_no_data_folder(tmp_path):
    (tmp_path / "notes").touch()
    assert "is a file" in refusal("serve", "--data", tmp_path / "notes")


def test_a_mistyped_data_folder_is_not_created_by_a_password_reset(tmp_path):
    assert "no data folder" in refusal("reset-password", "--data", tmp_path / "typo")
    assert not (tmp_path / "typo").exists()


def test_an_unknown_queue_is_refused(tmp_path):
    assert "imports, training" in refusal("worker", "--queues", "trainig", "--data", tmp_path)


def test_a_damaged_database_is_explained_and_left_alone(tmp_path):
    database = tmp_path / "bciweb.sqlite3"
    database.write_bytes(b"not a database" * 100)
    assert "cannot be read" in refusal("serve", "--port", "0", "--data", tmp_path, "--no-browser")
    assert database.read_bytes() == b"not a database" * 100


def test_a_newer_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "bciweb.sqlite3")) as database, database:
        database.execute("CREATE TABLE django_migrations (id, app, name, applied)")
        database.execute("INSERT INTO django_migrations VALUES (1, 'studies', '9999_next', NULL)")
    assert "newer bciweb" in refusal("serve", "--port", "0", "--data", tmp_path, "--no-browser")
