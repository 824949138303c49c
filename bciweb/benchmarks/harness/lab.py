"""A temporary installation, run by the real `bciweb serve`, for benchmarks and tests."""

import contextlib
import os
import re
import secrets
import sqlite3
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

from bciweb import deployment
from bciweb.serving import address
from common import lifeline

T = TypeVar("T")

PATIENCE_S = 120.0
_ROLES = {
    "web": ["web"],
    "worker": ["worker", "--queues", "training,imports"],
    "importer": ["worker", "--queues", "imports"],
    "rig": ["rig"],
}
_LOOPBACK_LSL = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
"""


def own_environment(folder: Path) -> dict[str, str]:
    """Whatever the shell says, a temporary installation must not reach a real one's servers."""
    lsl_config = folder / "lsl_api.cfg"
    lsl_config.write_text(_LOOPBACK_LSL, encoding="utf-8")
    return {
        "LSLAPICFG": str(lsl_config),
        **{name: value for name, value in os.environ.items() if name not in deployment.VARIABLES},
        "BCIWEB_CACHE": str(folder / "cache"),  # which a withdrawal clears
        "PYTHONIOENCODING": "utf-8",
        "AWS_EC2_METADATA_DISABLED": "true",
        lifeline.VARIABLE: "1",
    }


class Client(httpx.Client):
    """A browser's requests without the browser: cookies, redirects and the CSRF token."""

    def __init__(self, url: str, trust: ssl.SSLContext | None = None) -> None:
        self.trust = trust
        super().__init__(
            verify=trust or True,
            headers={"Origin": url},
            base_url=url,
            follow_redirects=True,
            timeout=PATIENCE_S,
            trust_env=False,
            event_hooks={"request": [self._add_token]},
        )

    def __enter__(self) -> Self:
        # httpx refuses to enter a client that has been used, as a signed-in one has.
        return self

    def _add_token(self, request: httpx.Request) -> None:
        request.headers["X-CSRFToken"] = self.cookies.get("csrftoken") or ""

    def submit(self, path: str, **fields: str) -> str:
        """Fill in the form at `path`, and return the path of the page that it leads to."""
        self.get(path).raise_for_status()
        answer = self.post(path, data=fields).raise_for_status()
        if not answer.history:
            alerts = re.findall(r'<[^<]*role="alert"[^<]*', answer.text)
            raise RuntimeError(f"The form at {path} was refused: {alerts}")
        return answer.url.path

    def new_session(self, study: str = "Study") -> str:
        """Make a study, a subject and a session, and return the session's path."""
        study_path = self.submit("/studies/new/", name=study)
        subject_path = self.submit(study_path, code="S01")
        return self.submit(subject_path, kind="imagined", date=time.strftime("%Y-%m-%d"))

    def upload(self, session_path: str, file: Path) -> str:
        """Send a file in pieces, as the session's page does, and return its recording's path."""
        announced = {"files": [{"name": file.name, "size": file.stat().st_size}]}
        started = self.post(f"{session_path}uploads/", json=announced).raise_for_status().json()
        (upload,) = started["uploads"]
        with file.open("rb") as source:
            while piece := source.read(started["piece_bytes"]):
                where = {"offset": source.tell() - len(piece)}
                self.put(upload["files"][0]["url"], params=where, content=piece).raise_for_status()
        return str(self.post(upload["finish_url"]).raise_for_status().json()["url"])

    def has_traces(self, recording_path: str) -> bool:
        """Whether a worker has imported the recording."""
        view = {"start": 0, "stop": 100, "first": 0, "count": 1}
        return self.get(f"{recording_path}traces/", params=view).is_success


class Lab:
    """Use it in a `with` block. `stop()` and `start()` restart it on the same port and data."""

    def __init__(self, env: Mapping[str, str] | None = None, options: Sequence[str] = ()) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="bciweb-lab-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        self.data = self.folder / "data"
        self.port = address.free_port()
        self.url = address.url_of(self.port)
        self.process: subprocess.Popen[bytes] | None = None
        self.username = "owner"
        self.password = secrets.token_urlsafe()
        self._has_account = False
        self._console = self.folder / "console.txt"
        self.env = own_environment(self.folder) | dict(env or {})
        self.options = list(options)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, *, browser: bool = False) -> None:
        """Return once the first page has been served; the workers and the rig come soon after."""
        command = [sys.executable, "-m", "bciweb", "serve", "--port", str(self.port), *self.options]
        command += ["--data", str(self.data), *([] if browser else ["--no-browser"])]
        with self._console.open("wb") as console:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=console, stderr=console, env=self.env
            )
        self.wait_until(lambda: "is running at" in self.output, "the first page")

    def stop(self) -> None:
        if self.process is None:
            return
        assert self.process.stdin is not None
        self.process.stdin.close()
        self.process.wait(PATIENCE_S)
        self.process = None

    def close(self) -> None:
        """Stop, and delete the data."""
        try:
            self.stop()
        finally:
            self._folder.cleanup()

    @property
    def output(self) -> str:
        """What the launcher has printed since it was last started."""
        return self._console.read_text(encoding="utf-8", errors="replace")

    @property
    def sign_in_url(self) -> str | None:
        """The one-time link that this start printed."""
        found = re.search(r"one-time link:\s+(\S+)", self.output)
        return found[1] if found else None

    def client(self) -> Client:
        """A client signed in as `username`. The first call uses up the one-time link."""
        client = Client(self.url)
        name, password = self.username, self.password
        if self._has_account:
            client.submit("/sign-in/", username=name, password=password)
        else:
            assert self.sign_in_url
            client.submit(self.sign_in_url, username=name, password1=password, password2=password)
            self._has_account = True
        return client

    def sign_in(self, password: str) -> Client:
        """For data that has its account already."""
        self.password, self._has_account = password, True
        return self.client()

    def rows(self, query: str) -> list[Any]:
        with contextlib.closing(sqlite3.connect(self.data / "bciweb.sqlite3", 30)) as database:
            return database.execute(query).fetchall()

    def logs(self) -> str:
        texts = [f"== launcher\n{self.output}"]
        for log in sorted(self.data.glob("logs/*.log")):
            texts.append(f"== {log.stem}\n{log.read_text(encoding='utf-8', errors='replace')}")
        return "\n".join(texts)

    def pid_of(self, role: str) -> int:
        """The id of "web", "worker" (which trains), "importer" or "rig", once it is running."""
        return self.wait_until(lambda: self._find(_ROLES[role]), f"the {role} process")

    def await_rig(self) -> None:
        online = "SELECT id FROM runs_rig WHERE seen_at IS NOT NULL"
        self.wait_until(lambda: self.rows(online), "the rig's connection", 0.1)

    def wait_until(self, condition: Callable[[], T | None], what: str, every_s: float = 0.02) -> T:
        deadline_s = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            if self.process is None or self.process.poll() is not None:
                raise RuntimeError(f"bciweb ended before {what}.\n{self.logs()}")
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"Gave up waiting for {what}.\n{self.logs()}")
            time.sleep(every_s)
        return result

    def _find(self, words: list[str]) -> int | None:
        assert self.process is not None
        wanted = ["-m", "bciweb", *words]
        found = None
        # The last match: on Windows, an environment's python.exe only starts the real one.
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                line = child.cmdline()
                if any(line[at : at + len(wanted)] == wanted for at in range(len(line))):
                    found = child.pid
        return found
