"""A laptop that is shared, on a second loopback address."""

import ssl
import subprocess
import sys

import httpx
import pytest

from bciweb.benchmarks.harness.lab import Client, own_environment
from bciweb.benchmarks.harness.servers import wait_until
from bciweb.serving import address, sharing
from common.errors import InputError

OTHER = "127.0.0.2"


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has one loopback address")
def test_others_get_tls_and_the_owner_goes_on_as_before(tmp_path):
    local, port = address.free_port(), address.free_port(0, OTHER)
    url = f"https://{OTHER}:{port}"
    command = [sys.executable, "-m", "bciweb", "web", "--port", str(local), "--data", tmp_path]
    command += ["--share", f"{OTHER}:{port}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=own_environment(tmp_path)) as web:
        wait_until(lambda: web.poll() is not None or address.answers(local), "the web process", 0.3)
        trust = ssl.create_default_context(cafile=tmp_path / "tls" / f"{OTHER}.crt")
        with Client(address.url_of(local)) as owner, Client(url, trust) as guest:
            for client, secure in ((owner, False), (guest, True)):
                assert client.get("/").url.path == "/sign-in/"
                assert [cookie.secure for cookie in client.cookies.jar] == [secure]
                assert client.post("/sign-in/").status_code == 200
            assert (
                guest.post("/sign-in/", headers={"Origin": "https://bci.test"}).status_code == 403
            )
            assert guest.get("/", headers={"Host": "bci.test"}).status_code == 400
        for plain in (f"http://{OTHER}:{port}", f"http://{OTHER}:{local}"):
            with pytest.raises(httpx.TransportError):
                httpx.get(plain, trust_env=False)


def test_the_certificate_is_kept_so_that_whoever_trusts_it_still_can(tmp_path):
    first, again = (sharing.prepare("localhost", None, None, tmp_path) for _ in range(2))
    assert first.url == "https://localhost:8443"
    fingerprint = first.fingerprint
    assert sharing.prepare("localhost:9000", None, None, tmp_path).fingerprint == fingerprint
    again.key.write_text("damaged")
    assert sharing.prepare("localhost", None, None, tmp_path).fingerprint != fingerprint


def test_what_cannot_be_shared_is_refused(tmp_path):
    for where in ("", "a b", "../x", "localhost:0", "localhost:99999", "http://localhost"):
        with pytest.raises(InputError, match="--share cannot be"):
            sharing.prepare(where, None, None, tmp_path)
    one, other = (sharing.prepare(host, None, None, tmp_path) for host in ("::1", OTHER))
    with pytest.raises(InputError, match="its own key"):
        sharing.prepare(OTHER, one.certificate, other.key, tmp_path)
    with pytest.raises(InputError, match="go together"):
        sharing.prepare(OTHER, one.certificate, None, tmp_path)
