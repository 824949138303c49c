"""One laptop's processes: the web server, two workers and a rig."""

import contextlib
import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from bciweb import installation
from bciweb.launching.children import Child
from bciweb.serving import address
from common import lifeline
from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.serving.sharing import Share

POLL_S = 0.05
LOCK_FILE = "serve.lock"
URL_FILE = "serve.url"


def say(text: str) -> None:
    # A closed terminal must not interrupt an orderly stop.
    with contextlib.suppress(OSError):
        print(text, flush=True)


@contextlib.contextmanager
def sole_use_of(data: Path) -> Iterator[None]:
    # The system releases this lock when its holder dies, so it is never stale.
    lock = FileLock(data / LOCK_FILE)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        where = ""
        with contextlib.suppress(OSError):
            where = f", at {(data / URL_FILE).read_text(encoding='utf-8')}"
        raise InputError(
            f"bciweb is already running on the data folder {data}{where}. "
            "Use that one, or stop it first, or choose another folder with `--data`."
        ) from None
    try:
        yield
    finally:
        lock.release()


class Launcher:
    def __init__(self, data: Path, port: int, share: "Share | None" = None) -> None:
        self.url = address.url_of(port)
        self._data = data
        self._port = port
        self._share = share
        # A plain flag: a signal handler must take no lock.
        self._stopping = False
        sharing = share.options if share else []
        self._web = self._child("web server", "web", "web", "--port", str(port), *sharing)
        self._workers = [
            self._child("training worker", "worker", "worker", "--queues", "training,imports"),
            # An upload never waits behind a network.
            self._child("import worker", "importer", "worker", "--queues", "imports"),
        ]
        self._rig = self._child(
            "rig", "rig", "rig", "--server", self.url, "--data", str(data / "rig")
        )

    def run(self, open_browser: bool) -> None:
        self._listen_for_stop()
        (self._data / URL_FILE).write_text(self.url, encoding="utf-8")
        say(f"Starting bciweb. Its data is in {self._data}")
        if copy := installation.migrate():
            say(f"The database was brought up to date. It was first copied to {copy}")
        try:
            # The others wait for the first page, which they would only slow down.
            self._web.start()
            first_page = self._prepare()
            self._await_web()
            if not self._stopping:
                if share := self._share:
                    say(
                        f"It is shared: whoever can reach {share.url} gets the sign-in page.\n"
                        f"  Its certificate is {share.certificate}, with the SHA-256 fingerprint\n"
                        f"  {share.fingerprint}"
                    )
                say(f"bciweb is running at {self.url} (press Ctrl-C to stop it)")
                if open_browser:
                    _show(first_page)
            while not self._stopping:
                for child in (self._web, self._rig, *self._workers):
                    child.keep_running()
                time.sleep(POLL_S)
        finally:
            self._stop_children()

    def _child(self, title: str, log_name: str, *words: str) -> Child:
        # -P: a folder named `common` or `rig` where the user stands must not hide ours.
        command = [sys.executable, "-P", "-m", "bciweb", *words]
        return Child(title, command, self._data / "logs" / f"{log_name}.log", say)

    def _listen_for_stop(self) -> None:
        def stop(*_: object) -> None:
            self._stopping = True

        lifeline.watch(stop, grace_s=3 * lifeline.GRACE_S)
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), stop)
        # Under nohup, a closed terminal is meant to change nothing.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, stop)

    def _prepare(self) -> str:
        """Set up what the other children need, and return the page to open."""
        path = installation.first_sign_in_path()
        if path:
            say(f"Choose your password with this one-time link:\n  {self.url}{path}")
        installation.declare_queues()
        try:
            installation.register_local_rig()
        except Exception as fault:
            # Recordings and models stay in reach without a rig.
            say(f"The rig's token could not be set up, so the rig may not connect: {fault}")
        installation.close_database()
        return self.url + (path or "/")

    def _await_web(self) -> None:
        while not self._stopping and not address.answers(self._port):
            if not self._web.running:
                cause = self._web.cause_of_death()
                raise InputError(f"The web server could not start. {cause}. See {self._web.log}")
            time.sleep(POLL_S)

    def _stop_children(self) -> None:
        # The rig hears first. The web server goes last, so that the rig can still report its halt.
        self._rig.ask_to_stop()
        say("Stopping bciweb...")
        for worker in self._workers:
            worker.ask_to_stop()
        for child in (self._rig, *self._workers, self._web):
            child.stop()


def _show(url: str) -> None:
    # Without a desktop, `webbrowser` would start a text browser in this terminal.
    desktop = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    if desktop or sys.platform in ("win32", "darwin"):
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
