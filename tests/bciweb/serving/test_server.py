import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys

import psutil
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from bciweb.serving import address
from tests.bciweb.waiting import wait_for

MB = 2**20
LIMIT = 8 * MB


@contextlib.contextmanager
def probe_server(port, **options):
    command = [sys.executable, "-m", "tests.bciweb.serving.probe_app", str(port)]
    env = os.environ | {"BCIWEB_LIFELINE": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=env, **options) as process:
        yield process


@pytest.fixture(scope="module")
def server():
    port = address.free_port()
    with probe_server(port) as process:
        wait_for(lambda: address.answers(port))
        process.port = port
        yield process
    assert process.returncode == 0


def ask(server, path="/", body=None, headers=None):
    """As most clients do: send everything, then read."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
        connection.request("POST", path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.read()


def report(server):
    return json.loads(ask(server)[1])


def send_head(server, *headers, line="POST /head HTTP/1.1"):
    client = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    client.sendall("\r\n".join([line, "Host: localhost", *headers, "", ""]).encode())
    return client


def pieces(size):
    yield from (bytes(min(MB, size - start)) for start in range(0, size, MB))


@pytest.mark.parametrize("shape", [bytes, pieces])
def test_a_body_at_the_limit_arrives_whole(server, shape):
    status, answer = ask(server, body=shape(LIMIT))
    assert (status, json.loads(answer)["size"]) == (200, LIMIT)


@pytest.mark.parametrize("headers", [{}, {"Expect": "100-continue"}])
@pytest.mark.parametrize("size", [LIMIT + 1, 60 * MB])
@pytest.mark.parametrize("shape", [bytes, pieces])
def test_a_larger_body_gets_a_readable_413_and_reaches_nothing(server, shape, size, headers):
    status, answer = ask(server, "/large", shape(size), headers)
    assert status == 413
    assert b"8 MB" in answer
    assert "/large" not in report(server)["paths"]


@pytest.mark.parametrize("expect", [(), ("Expect: 100-continue",)])
def test_a_declared_size_is_refused_before_any_of_the_body_is_sent(server, expect):
    with send_head(server, f"Content-Length: {500 * MB}", *expect) as client:
        answer = client.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 413 ")
    assert b"100 Continue" not in answer


def test_a_small_body_is_invited(server):
    with send_head(server, "Content-Length: 5", "Expect: 100-continue") as client:
        assert client.makefile("rb").readline() == b"HTTP/1.1 100 Continue\r\n"


def test_an_endless_chunk_is_refused_without_waiting_for_its_end(server):
    with send_head(server, "Transfer-Encoding: chunked") as client:
        client.sendall(b"%x\r\n" % (500 * MB) + bytes(LIMIT + 1))
        assert client.makefile("rb").read().startswith(b"HTTP/1.1 413 ")


def test_each_request_on_a_connection_is_counted_by_itself(server):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
        statuses = []
        for size in (5 * MB, 5 * MB, 9 * MB):
            connection.request("POST", "/", pieces(size))
            answer = connection.getresponse()
            answer.read()
            statuses.append(answer.status)
    assert statuses == [200, 200, 413]


@pytest.mark.parametrize("reads_on", [True, False])
def test_a_download_waits_for_its_reader(server, reads_on):
    ended = report(server)["downloads_ended"]
    with send_head(server, line="GET /download HTTP/1.1") as client:
        answer = http.client.HTTPResponse(client)
        answer.begin()
        assert report(server)["download_mb"] < 50
        if reads_on:
            assert sum(map(len, iter(lambda: answer.read(MB), b""))) == 200 * MB
        answer.close()
    wait_for(lambda: report(server)["downloads_ended"] == ended + 1)


def test_socket_messages_have_a_size_limit(server):
    with connect(f"ws://127.0.0.1:{server.port}/", proxy=None) as client:
        client.send(bytes(MB))
        assert client.recv() == str(MB)
        with pytest.raises(ConnectionClosed):
            client.send([bytes(MB), bytes(1)])
            client.recv()


def test_pages_and_sockets_are_sent_without_delay(server):
    with connect(f"ws://127.0.0.1:{server.port}/", proxy=None):
        nodelay = report(server)["nodelay"]
    assert len(nodelay) >= 2
    assert all(nodelay)


def test_it_listens_on_loopback_only(server):
    launched = psutil.Process(server.pid)
    sockets = [s for p in (launched, *launched.children()) for s in p.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_port_taken_at_the_last_moment_is_explained(server):
    with probe_server(server.port, stderr=subprocess.PIPE, text=True) as second:
        assert f"Port {server.port} is in use" in second.stderr.read()
    assert second.returncode != 0


def test_an_answer_that_fails_on_its_way_never_looks_complete(server):
    for _ in range(2):  # the second shows that requests are still reaped
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            ask(server, "/broken")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_body_that_the_disk_cannot_take_is_refused_with_that_cause(server):
    process = psutil.Process(server.pid)
    usual = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (MB, usual[1]))
    try:
        status, answer = ask(server, body=bytes(4 * MB))
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert status == 507 and "is full" in json.loads(answer)["error"]
