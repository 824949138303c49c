"""A lab's set-up on one machine: two web processes, two workers and two rigs behind a TLS proxy.

Each process has a data folder of its own, so they share only what separate machines would.
"""

import re
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from bciweb.benchmarks.harness.lab import Client, own_environment
from bciweb.benchmarks.harness.servers import (
    S3,
    Postgres,
    Proxy,
    Redis,
    S3Master,
    Service,
    own_port,
    wait_until,
)

JOB_STALE_S = 5


class Cluster:
    """Use it in a `with` block. `services` has every process by name."""

    def __enter__(self) -> Self:
        with ExitStack() as self._stack:
            self.folder = Path(
                self._stack.enter_context(tempfile.TemporaryDirectory(prefix="bciweb-lab-"))
            )
            self.services: dict[str, Service] = {}
            with self.explaining():
                self._start_servers()
                self._start_bciweb()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def value(self, query: str, *values: object) -> object:
        """The first column of the first row, if there is one."""
        return next((row[0] for row in self.database.rows(query, *values)), None)

    def rig_key(self, name: str) -> str:
        """Once it is connected."""
        online = "SELECT id FROM runs_rig WHERE name = %s AND seen_at IS NOT NULL"
        return str(wait_until(lambda: self.value(online, name), name, 0.2))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Adds the end of each of bciweb's logs to an exception."""
        try:
            yield
        except Exception as fault:
            for name, service in self.services.items():
                if name[-1] in "12":
                    fault.add_note(f"== {name}\n{service.output[-3000:]}")
            raise

    def _start_servers(self) -> None:
        self._add(master := S3Master(self.folder / "s3-master"))
        self._add(store := S3(self.folder / "s3", master))
        self.database, redis = Postgres(self.folder / "postgres"), Redis(self.folder / "redis")
        self._web_ports = [own_port(), own_port()]
        self.proxy = Proxy(self.folder / "proxy", self._web_ports)
        for server in (self.database, redis, self.proxy):
            self._add(server)
        for started in self.services.values():
            started.await_ready()
        self.rig_env = own_environment(self.folder) | {"OMP_NUM_THREADS": "1"}
        self.env = self.rig_env | store.variables
        self.env |= {
            "DATABASE_URL": self.database.url,
            "REDIS_URL": redis.url,
            "BCIWEB_URL": self.proxy.url,
            "BCIWEB_SECRET_KEY": secrets.token_urlsafe(50),
            "BCIWEB_JOB_STALE_S": str(JOB_STALE_S),
        }

    def _start_bciweb(self) -> None:
        # All at once, on an empty database.
        for number, port in enumerate(self._web_ports, 1):
            self._run(f"web{number}", self.env, "web", "--port", port).port = port
            self._run(f"worker{number}", self.env, "worker")
        for name in ("web1", "web2"):
            self.services[name].await_ready()
        self.client = self._stack.enter_context(Client(self.proxy.url, self.proxy.trust))
        wait_until(lambda: self.client.get("/health/").is_success, "a healthy lab", 0.2)
        (link,) = re.findall(r"one-time link:\s+(\S+)", self.services["web1"].output)
        password = secrets.token_urlsafe()
        self.client.submit(link, username="owner", password1=password, password2=password)
        for name in ("rig1", "rig2"):
            added = self.client.post("/rigs/", data={"name": name}, follow_redirects=True)
            page = added.raise_for_status().text
            (code,) = re.findall(r"--code ([\w-]+)", page)
            server = ["--server", self.proxy.url, "--certificate", self.proxy.certificate]
            self._run(name, self.rig_env, "rig", *server, "--code", code)

    def _run(self, name: str, env: dict[str, str], *words: object) -> Service:
        command = [sys.executable, "-P", "-m", "bciweb", *words, "--data", self.folder / name]
        return self._add(Service(self.folder / name, command, env))

    def _add(self, service: Service) -> Service:
        self.services[service.name] = service
        self._stack.callback(service.kill)
        service.start()
        return service
