"""A lab's working day: one rig drives, the other records, files arrive and models train."""

import contextlib
import io
import json
import os
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import httpx

from bciweb.benchmarks.harness import verdicts
from bciweb.benchmarks.harness.calibration import NUMBER, Amplifier
from bciweb.benchmarks.harness.cluster import Cluster
from bciweb.benchmarks.harness.forms import defaults_in
from bciweb.benchmarks.harness.operator import Operator
from bciweb.benchmarks.harness.servers import wait_until
from decoding.readers import read

T = TypeVar("T")

PIECE_BYTES = 2**18


def key_of(path: str) -> int:
    return int(path.split("/")[2])


def persist(request: Callable[[], T], what: str) -> T:
    """Try again, as a person would, until a lab that has just been mended answers."""

    def attempt() -> T | None:
        with contextlib.suppress(httpx.HTTPError):
            return request()
        return None

    return wait_until(attempt, what, 0.3)


@dataclass
class Drive:
    operator: Operator
    witness: verdicts.Witness = field(default_factory=verdicts.Witness)


@dataclass
class Calibration:
    operator: Operator
    first: int  # the amplifier's samples that it must hold
    last: int = 0


class Workload:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.client = cluster, cluster.client
        self.drives: list[Drive] = []
        self.calibrations: list[Calibration] = []
        self.jobs: list[int] = []
        self.uploads: dict[str, bytes] = {}  # by the recording's path
        self._session = self.client.new_session()
        self._study = f"/studies/{cluster.value('SELECT max(id) FROM studies_study')}/"
        subject = self.client.submit(self._study, code="SIM")
        simulated = self.client.submit(subject, kind="imagined", date=time.strftime("%Y-%m-%d"))
        self.client.submit(f"{simulated}simulate/", protocol="left-right", person="100", skill="2")
        self._recording = str(cluster.value("SELECT max(id) FROM recordings_recording"))
        job, _ = self.train(), self.train()  # so that both workers have loaded what it takes
        self.amplifier = Amplifier(cluster.rig_env["LSLAPICFG"])
        self.record()
        made = "SELECT model_id FROM training_job WHERE id = %s"
        self._model = str(wait_until(lambda: cluster.value(made, job), "the first model", 0.2))
        self.drive()

    def close(self) -> None:
        self.amplifier.close()
        for drive in self.drives:
            drive.operator.close()
        for calibration in self.calibrations:
            calibration.operator.close()

    def train(self) -> int:
        path = self._submit(f"{self._study}train/", recordings=self._recording, decoder="tangent")
        self.jobs.append(key_of(path))
        return self.jobs[-1]

    def drive(self) -> None:
        fields = {"model": self._model, "robot": "car", "task": "steer", "person": "100"}
        operator = self._start(
            f"{self._study}runs/new/", "rig1", source="simulated", skill="2", **fields
        )
        self.drives.append(Drive(operator, verdicts.Witness(operator.asked, operator.heartbeats)))

    def record(self) -> None:
        source = self.amplifier.as_source()
        operator = self._start(
            f"{self._session}record/",
            "rig2",
            source="stream",
            stream=source,
            protocol="reach",
            consent="study",
        )
        self.calibrations.append(Calibration(operator, self.amplifier.sent))

    def get_moving(self) -> None:
        """Reset and arm as needed, until the decoder is moving the car."""
        operator = self.drives[-1].operator
        wait_until(lambda: operator.get_armed()["robot"]["moving"], "a moving car")

    def begin_upload(self) -> Callable[[], None]:
        """Send a file's first pieces. What this returns sends the rest."""
        content = os.urandom(4 * PIECE_BYTES + 1)
        announced = {"files": [{"name": f"{len(self.uploads)}.edf", "size": len(content)}]}

        def send(stop: int) -> str:
            started = self.client.post(f"{self._session}uploads/", json=announced)
            (upload,) = started.raise_for_status().json()["uploads"]
            offset, url = upload["files"][0]["received"], upload["files"][0]["url"]
            while offset < stop:
                piece = content[offset : offset + PIECE_BYTES]
                sent = self.client.put(url, params={"offset": offset}, content=piece)
                offset = sent.raise_for_status().json()["received"]
            if stop < len(content):
                return str(url)
            return str(self.client.post(upload["finish_url"]).raise_for_status().json()["url"])

        def finish() -> None:
            self.uploads[persist(lambda: send(len(content)), "an upload")] = content

        persist(lambda: send(2 * PIECE_BYTES), "an upload's start")
        return finish

    def await_saved(self, operator: Operator) -> None:
        saved = "SELECT files <> '[]' FROM runs_run WHERE id = %s"
        wait_until(lambda: self.cluster.value(saved, key_of(operator.path)), "a run's files", 0.2)
        operator.close()

    def log_of(self, drive: Drive) -> list[dict[str, Any]]:
        with zipfile.ZipFile(io.BytesIO(self.fetch(f"{drive.operator.path}download/"))) as run:
            # A fault may have torn the last line.
            return [json.loads(line) for line in run.read("log.jsonl").split(b"\n")[:-1]]

    def numbers_of(self, calibration: Calibration) -> Any:
        """The numbers of the samples that a user now gets from the server."""
        kept = self.cluster.database.rows(
            "SELECT kept.id, kept.files FROM recordings_recording kept, runs_run run "
            "WHERE run.recording_id = kept.id AND run.id = %s",
            key_of(calibration.operator.path),
        )
        if not kept:
            return []
        ((key, files),) = kept
        (folder := self.cluster.folder / f"recording-{key}").mkdir()
        for number, file in enumerate(json.loads(files)):
            (folder / file["name"]).write_bytes(self.fetch(f"/recordings/{key}/files/{number}/"))
        return read(folder).read([NUMBER])[0]

    def fetch(self, path: str) -> bytes:
        return persist(lambda: self.client.get(path).raise_for_status(), path).content

    def _submit(self, form: str, **fields: str) -> str:
        defaults = defaults_in(self.fetch(form).decode())
        return persist(lambda: self.client.submit(form, **defaults | fields), form)

    def _start(self, form: str, rig: str, **fields: str) -> Operator:
        path = self._submit(form, rig=self.cluster.rig_key(rig), **fields)
        operator = Operator(self.client, path)
        wait_until(lambda: operator.status.get("ready"), f"a run on {rig}")
        return operator
