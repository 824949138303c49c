"""One drive under load, whose viewers and stops go through our relay and a bare one by turns."""

import io
import multiprocessing
import random
import time
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bciweb.benchmarks.harness import verdicts
from bciweb.benchmarks.harness.calibration import NUMBER, RATE_HZ, Amplifier
from bciweb.benchmarks.harness.forms import defaults_in
from bciweb.benchmarks.harness.lab import Client, Lab
from bciweb.benchmarks.harness.operator import Operator
from bciweb.benchmarks.harness.servers import listens
from bciweb.benchmarks.live import _bare_relay, _crowd
from bciweb.serving import address
from common.run_spec import EEG_FOLDER, LOG_FILE
from decoding.fif import write_fif
from decoding.readers import read
from decoding.recording import Event, Recording
from rig.live.activity import FRAME_S
from rig.live.frames import Traces
from rig.recording.run_log import read_log

DECODER, TRAINING = "hf-cnn", "eegnet"
TURN_S = 10.0  # on one relay, so that a change in the machine's load falls on both
BETWEEN_STOPS_S = (0.3, 0.5)
_SPAWN = multiprocessing.get_context("spawn")


@dataclass
class Trial:
    """Delays in seconds, by name."""

    ours: dict[str, list[float]]
    bare: dict[str, list[float]]
    samples: int
    samples_lost: int


@dataclass
class _Seen:
    turns: list[tuple[float, float]] = field(default_factory=list)
    arrivals: list[_crowd.Arrival] = field(default_factory=list)
    stops_s: list[float] = field(default_factory=list)


def measure(seconds: float, n_viewers: int) -> Trial:
    with Lab() as lab, lab.client() as client, ExitStack() as stack:
        amplifier = stack.enter_context(closing(Amplifier(lab.env["LSLAPICFG"])))
        pipe, crowds_end = _SPAWN.Pipe()
        _start(stack, _crowd.serve, crowds_end)
        crowds_end.close()
        port = address.free_port()
        _start(stack, _bare_relay.relay, port)

        operator = stack.enter_context(closing(_drive_while_training(lab, client, amplifier)))
        first = amplifier.sent
        operator.get_armed()
        lab.wait_until(lambda: operator.fresh.get("decision"), "the first decision")
        lab.wait_until(lambda: listens(port), "the bare relay")
        _start(stack, _bare_relay.rig, port, amplifier.uid, FRAME_S, operator.usual_frame_bytes)
        bare_client = stack.enter_context(Client(address.url_of(port)))
        bare_operator = stack.enter_context(closing(Operator(bare_client, "/")))
        lab.wait_until(lambda: bare_operator.status, "the bare rig")

        ours, bare = _Seen(), _Seen()
        n_turns, pauses = max(1, round(seconds / TURN_S)), random.Random(0)
        for seen, stopper in [(ours, operator), (bare, bare_operator)] * n_turns:
            pipe.send((stopper.url, stopper.headers, n_viewers))
            pipe.recv()
            began_s = amplifier.clock()
            while amplifier.clock() - began_s < seconds / n_turns:
                operator.get_armed()
                time.sleep(pauses.uniform(*BETWEEN_STOPS_S))
                seen.stops_s.append(stopper.time_a_stop())
            pipe.send(None)
            seen.turns.append((began_s, amplifier.clock()))
            seen.arrivals += pipe.recv()
        if not _is_training(lab):
            raise RuntimeError(
                f"The training ended early, so the load was too light.\n{lab.logs()}"
            )
        last = amplifier.sent
        operator.end()
        log, numbers = _stored(lab, client, operator.path)

    def since_sent(at_s: float, number: float) -> float:
        return at_s - amplifier.sent_s(int(number))

    per_point = round(RATE_HZ / Traces(RATE_HZ).rate_hz)
    return Trial(
        ours={
            "sample_to_command": [
                since_sent(at_s, numbers[sample])
                for at_s, sample in _commands(log)
                if any(start_s <= at_s <= stop_s for start_s, stop_s in ours.turns)
            ],
            "sample_to_viewer": [
                since_sent(at_s, numbers[status["eeg"]["points"] * per_point - 1])
                for at_s, status in ours.arrivals
            ],
            "stop": ours.stops_s,
        },
        bare={
            "sample_to_viewer": [since_sent(at_s, one["number"]) for at_s, one in bare.arrivals],
            "stop": bare.stops_s,
        },
        samples=len(numbers),
        samples_lost=verdicts.samples_lost(numbers, first, last),
    )


def _start(stack: ExitStack, work: Callable[..., None], *arguments: Any) -> None:
    process = _SPAWN.Process(target=work, args=arguments, daemon=True)
    process.start()
    stack.callback(process.join)
    stack.callback(process.kill)


def _drive_while_training(lab: Lab, client: Client, amplifier: Amplifier) -> Operator:
    """The model learns from noise like the amplifier's: its weights do not change its speed."""
    noise = np.random.default_rng(1).normal(0, 10, (len(amplifier.names), 92 * RATE_HZ))
    events = [Event(1.0 + 7.5 * at, 4.0, ("left", "right")[at % 2]) for at in range(12)]
    file = lab.folder / "noise.fif"
    write_fif(Recording.from_array(noise, RATE_HZ, amplifier.names, events=events), file)
    recording = client.upload(client.new_session(), file)
    lab.wait_until(lambda: client.has_traces(recording), "the import", 0.2)

    def submit(form: str, **fields: str) -> str:
        return client.submit(form, **defaults_in(client.get(form).text) | fields)

    def train(decoder: str, **settings: object) -> None:
        chosen = {f"set-{decoder}-{name}": str(value) for name, value in settings.items()}
        chosen[f"set-{decoder}-channels"] = "all"
        submit("/studies/1/train/", recordings="1", decoder=decoder, **chosen)

    train(DECODER, epochs=1, stage_epochs=1, confidence=0)
    train(TRAINING, epochs=10_000, min_epochs=10_000)
    lab.wait_until(lambda: _is_training(lab), "the training", 0.2)
    run = submit(
        "/studies/1/runs/new/",
        source="stream",
        subject="1",
        consent="study",
        stream=amplifier.as_source(),
        model="1",
        robot="car",
        task="steer",
    )
    operator = Operator(client, run)
    lab.wait_until(lambda: operator.status.get("ready"), "the drive")
    return operator


def _is_training(lab: Lab) -> bool:
    query = "SELECT plan FROM training_job WHERE state = 'running' AND curves <> '[]'"
    return any(TRAINING in plan for (plan,) in lab.rows(query))


def _stored(lab: Lab, client: Client, run: str) -> tuple[list[dict[str, Any]], Any]:
    """The run's log and its samples' numbers, as a user downloads them."""
    lab.wait_until(lambda: not any(lab.data.glob("rig/runs/*")), "the upload")
    folder = lab.folder / "run"
    with zipfile.ZipFile(io.BytesIO(client.get(f"{run}download/").content)) as files:
        files.extractall(folder)
    return list(read_log(folder / LOG_FILE)), read(folder / EEG_FOLDER).read([NUMBER])[0]


def _commands(log: list[dict[str, Any]]) -> list[tuple[float, int]]:
    """The time and newest sample of each decision made while armed.

    The loop logs one only after the driver has taken its command, so the time is an upper bound.
    """
    found, armed = [], False
    for entry in log:
        if entry["kind"] == "safety":
            armed = entry["state"] == "armed"
        elif entry["kind"] == "decision" and armed:
            found.append((log[0]["clock_s"] + entry["time_s"], entry["sample"]))
    return found
