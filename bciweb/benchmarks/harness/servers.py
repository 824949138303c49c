"""Real PostgreSQL, Redis, S3 and TLS proxy servers on 127.0.0.1, to be killed and frozen."""

import contextlib
import json
import os
import re
import secrets
import shutil
import socket
import ssl
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import psutil

from bciweb.benchmarks.harness import reaper
from bciweb.benchmarks.harness.lab import PATIENCE_S
from bciweb.serving import address
from common.errors import InputError

T = TypeVar("T")

CADDYFILE = Path(__file__).resolve().parents[3] / "deploy" / "Caddyfile"
INSTALLED_IN = ".cache/bciweb/servers/bin"  # by `.ci/run`, in the home folder
BUCKET = "bciweb"
_SOURCES = {
    "postgres": "Debian's postgresql",
    "redis-server": "Debian's redis-server",
    "weed": "conda-forge's seaweedfs",
    "caddy": "conda-forge's caddy",
}
PROGRAMS = tuple(_SOURCES)
_given_ports: set[int] = set()


def find_program(name: str) -> str:
    if sys.platform != "linux":
        raise InputError("The lab's servers are started on Linux only.")
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [os.environ["PATH"], Path.home() / INSTALLED_IN, *debians]
    if found := shutil.which(name, path=os.pathsep.join(map(str, folders))):
        return str(Path(found).resolve())
    raise InputError(f"{name} is missing. Install {_SOURCES[name]}, as `.ci/run` does.")


def own_port() -> int:
    """Below those that the system hands out, so that it is still free after a server's death."""
    while True:
        port = 12_000 + secrets.randbelow(20_000)
        with contextlib.suppress(InputError):
            if port not in _given_ports:
                _given_ports.add(address.free_port(port))
                return port


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((address.HOST, port)) == 0


def wait_until(condition: Callable[[], T | None], what: str, every_s: float = 0.05) -> T:
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(every_s)
    return result


class Service:
    """A process with its descendants, as if on a machine of their own."""

    def __init__(
        self, folder: Path, command: Sequence[Any], env: Mapping[str, str] | None = None
    ) -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self.name = folder, folder.name
        self.log = folder.with_suffix(".log")
        self.command, self.env = list(map(str, command)), env
        self.user: str | None = None
        self.port = 0
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=self.env,
                cwd=self.folder,
                user=self.user,
                # Linux shares the processor evenly among sessions, which is nearer to machines.
                start_new_session=True,
            )
        reaper.watch(self.process.pid)

    def await_ready(self) -> None:
        def ready() -> bool:
            assert self.process
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.name} ended.\n{self.output[-3000:]}")
            return self.answers()

        wait_until(ready, self.name, 0.1)

    def answers(self) -> bool:
        return listens(self.port)

    @property
    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")

    def kill(self) -> None:
        if self.process:
            self.freeze()  # so that none of them starts another meanwhile
            family = self._signal(psutil.Process.kill)
            self.process.communicate()
            self.process = None
            wait_until(lambda: not any(map(_is_alive, family)), f"the end of {self.name}")

    def freeze(self) -> None:
        self._signal(psutil.Process.suspend)

    def thaw(self) -> None:
        self._signal(psutil.Process.resume)

    def limit_files(self, n_bytes: int | None) -> None:
        """Writing beyond this size fails, as on a full disk. None lifts the limit."""
        limit = f"--fsize={'unlimited' if n_bytes is None else n_bytes}:"

        def set_limit(process: psutil.Process) -> None:
            # As the service's own user: in a container, root may not limit another's process.
            command = ["prlimit", f"--pid={process.pid}", limit]
            done = subprocess.run(command, user=self.user, capture_output=True, text=True)
            if done.returncode and _is_alive(process):
                raise RuntimeError(done.stderr)

        self._signal(set_limit)

    def _signal(self, act: Callable[[psutil.Process], object]) -> list[psutil.Process]:
        if self.process is None or self.process.poll() is not None:
            return []
        head = psutil.Process(self.process.pid)
        family = [head, *head.children(recursive=True)]
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                act(process)
        return family


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Postgres(Service):
    def __init__(self, folder: Path) -> None:
        program, port = find_program("postgres"), own_port()
        options = ["-p", port, "-h", address.HOST, "-k", "", "-c", "shared_buffers=16MB"]
        # Processes are killed here, never the machine. Nor may a killed one leave memory behind.
        options += ["-c", "fsync=off", "-c", "dynamic_shared_memory_type=mmap"]
        super().__init__(folder, [program, "-D", "data", *options])
        self.port, password = port, secrets.token_hex()
        self.url = f"postgresql://bciweb:{password}@{address.HOST}:{port}/postgres"
        (folder / "password").write_text(password, encoding="ascii")
        if os.geteuid() == 0:  # which it refuses to run as
            self.user = "nobody"
            folder.parent.chmod(0o711)
            shutil.chown(folder, self.user)
        make = [str(Path(program).with_name("initdb")), "-D", "data", "-U", "bciweb", "--no-sync"]
        make += ["-E", "UTF8", "--locale=C", "--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run(make, cwd=folder, user=self.user, check=True, capture_output=True)

    def url_of(self, database: str) -> str:
        return f"{self.url.removesuffix('postgres')}{database}"

    def rows(self, query: str, *values: Any) -> list[Any]:
        import psycopg

        with psycopg.connect(self.url, connect_timeout=5, autocommit=True) as connection:
            cursor = connection.execute(query, values or None)
            return cursor.fetchall() if cursor.description else []

    def answers(self) -> bool:
        import psycopg

        try:
            return bool(self.rows("SELECT 1"))
        except psycopg.OperationalError:
            return False


class Redis(Service):
    def __init__(self, folder: Path) -> None:
        port, password = own_port(), secrets.token_hex()
        options = ["--bind", address.HOST, "--port", port, "--save", "", "--requirepass", password]
        # Debian's is a link to a program that acts by the name that it is called by.
        program = Path(find_program("redis-server")).with_name("redis-server")
        super().__init__(folder, [program, *options])
        self.port, self.url = port, f"redis://:{password}@{address.HOST}:{port}/0"


class _Seaweed(Service):
    def __init__(self, folder: Path, verb: str, options: Sequence[str]) -> None:
        where = [f"-ip={address.HOST}", f"-ip.bind={address.HOST}"]
        super().__init__(folder, [find_program("weed"), "-logtostderr", verb, *where, *options], {})

    def kill(self) -> None:
        super().kill()
        # It leaves these, whatever its temporary folder is.
        for port in re.findall(r"port\.grpc=(\d+)", " ".join(self.command)):
            for left in Path("/tmp").glob(f"seaweedfs-*-grpc-{port}.sock"):
                left.unlink()


class S3Master(_Seaweed):
    """Holds no data. It is apart, and spared, as it allows no write for 15 s after a restart."""

    def __init__(self, folder: Path) -> None:
        port, grpc = own_port(), own_port()
        options = [f"-port={port}", f"-port.grpc={grpc}", "-mdir=.", "-peers=none"]
        super().__init__(folder, "master", [*options, "-telemetry=false", "-volumeSizeLimitMB=256"])
        self.port, self.address = port, f"{address.HOST}:{port}.{grpc}"


class S3(_Seaweed):
    """SeaweedFS's gateway, names and contents."""

    def __init__(self, folder: Path, master: S3Master) -> None:
        port, key_id, secret = own_port(), secrets.token_hex(8), secrets.token_hex()
        options = ["-dir=.", "-filer", "-s3", "-master=false", f"-master.peers={master.address}"]
        options += ["-volume.max=100", "-volume.minFreeSpace=0", "-s3.config=keys.json"]
        options += ["-s3.localSocket=s3.sock", "-filer.localSocket=filer.sock"]
        options += [f"-s3.port={port}", f"-s3.port.grpc={own_port()}", "-s3.port.iceberg=0"]
        for part in ("volume", "filer"):
            options += [f"-{part}.port={own_port()}", f"-{part}.port.grpc={own_port()}"]
        super().__init__(folder, "server", options)
        self.port = port
        keys = [{"accessKey": key_id, "secretKey": secret}]
        identity = {"name": "bciweb", "credentials": keys, "actions": ["Admin"]}
        (folder / "keys.json").write_text(json.dumps({"identities": [identity]}), encoding="ascii")
        self.variables = {
            "BCIWEB_S3_BUCKET": BUCKET,
            "BCIWEB_S3_ENDPOINT": address.url_of(port),
            "BCIWEB_S3_KEY_ID": key_id,
            "BCIWEB_S3_SECRET": secret,
        }

    def answers(self) -> bool:
        """Once its bucket takes a file."""
        import boto3
        from botocore.config import Config
        from botocore.exceptions import BotoCoreError, ClientError

        if not super().answers():
            return False
        client = boto3.client(
            "s3",
            endpoint_url=self.variables["BCIWEB_S3_ENDPOINT"],
            aws_access_key_id=self.variables["BCIWEB_S3_KEY_ID"],
            aws_secret_access_key=self.variables["BCIWEB_S3_SECRET"],
            region_name="us-east-1",
            config=Config(retries={"total_max_attempts": 1}, proxies={}),
        )
        try:
            if not client.list_buckets()["Buckets"]:
                client.create_bucket(Bucket=BUCKET)
            client.put_object(Bucket=BUCKET, Key="probe", Body=bytes(2**16))
            client.delete_object(Bucket=BUCKET, Key="probe")
        except (BotoCoreError, ClientError):
            return False
        return True


class Proxy(Service):
    """Caddy with the shipped Caddyfile, and a certificate from an authority of its own."""

    _OPTIONS = (
        "admin off",
        "persist_config off",
        "local_certs",
        "skip_install_trust",
        "auto_https disable_redirects",
        f"default_bind {address.HOST}",
        "storage file_system store",
    )

    def __init__(self, folder: Path, upstream_ports: Sequence[int]) -> None:
        if not CADDYFILE.is_file():
            raise InputError("This needs the folder `deploy`. Run it from bciweb's source.")
        port = own_port()
        self.url = f"https://{address.HOST}:{port}"
        env = {
            "HOME": str(folder),
            "BCIWEB_URL": self.url,
            "BCIWEB_UPSTREAMS": " ".join(f"{address.HOST}:{one}" for one in upstream_ports),
        }
        super().__init__(folder, [find_program("caddy"), "run", "--config", "Caddyfile"], env)
        self.port = port
        self.certificate = folder / "store" / "pki" / "authorities" / "local" / "root.crt"
        text = "\n".join(["{", *self._OPTIONS, "}", CADDYFILE.read_text(encoding="utf-8")])
        (folder / "Caddyfile").write_text(text, encoding="utf-8")

    @property
    def trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.certificate)

    def answers(self) -> bool:
        try:
            with socket.create_connection((address.HOST, self.port), 5) as plain:
                self.trust.wrap_socket(plain, server_hostname=address.HOST).close()
        except OSError:
            return False
        return True
