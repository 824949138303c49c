"""A calibration run in a temporary installation, fed by an amplifier whose samples are numbered."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from bciweb.benchmarks.harness.lab import Client, Lab
from decoding.protocols import PROTOCOLS
from decoding.readers import read
from decoding.recording import Recording

RATE_HZ = 1000
CHUNK_SAMPLES = 20
NUMBER = "Number"


class Amplifier:
    """64 channels of noise over real LSL, and a last channel that counts the samples.

    It sends until it is closed.
    """

    def __init__(self, lsl_config: str) -> None:
        # Before LSL is first used here, so that both ends share the installation's settings.
        os.environ["LSLAPICFG"] = lsl_config
        import pylsl

        self.names = PROTOCOLS.get("reach").montage
        info = pylsl.StreamInfo(
            "Benchmark", "EEG", len(self.names) + 1, RATE_HZ, "float32", "bench"
        )
        self._outlet = pylsl.StreamOutlet(info)
        self.uid = self._outlet.get_info().uid()
        self.clock = pylsl.local_clock
        self.first_s = self.clock()
        self.sent = 0
        self._pushed_s: list[float] = []
        self._done = threading.Event()
        threading.Thread(target=self._send, daemon=True).start()

    def close(self) -> None:
        self._done.set()

    def _send(self) -> None:
        noise = np.random.default_rng(0).normal(0, 10, (10 * RATE_HZ, len(self.names) + 1))
        while not self._done.wait(self.time_of(self.sent + CHUNK_SAMPLES) - self.clock()):
            numbers = np.arange(self.sent, self.sent + CHUNK_SAMPLES)
            samples = noise[numbers % len(noise)].astype(np.float32)
            samples[:, -1] = numbers
            self._pushed_s.append(self.clock())
            self._outlet.push_chunk(samples, self.time_of(int(numbers[-1])))
            self.sent += CHUNK_SAMPLES

    def time_of(self, number: float) -> float:
        return float(self.first_s + number / RATE_HZ)

    def sent_s(self, number: int) -> float:
        """When the chunk with this sample was given to LSL."""
        return self._pushed_s[number // CHUNK_SAMPLES]

    def as_source(self) -> str:
        """For the `stream` field of a form that starts a run."""
        channels = [{"name": name, "role": "eeg"} for name in self.names]
        channel_map = {"channels": [*channels, {"name": NUMBER, "role": "other"}], "unit": "uV"}
        return json.dumps({"uid": self.uid, "name": "Benchmark", "channel_map": channel_map})


@dataclass
class Calibration:
    lab: Lab
    client: Client
    amplifier: Amplifier
    path: str

    def stored(self) -> Recording:
        """Once the run has been ended."""
        self.lab.wait_until(lambda: not any(self.lab.data.glob("rig/runs/*")), "the upload")
        (folder,) = self.lab.data.glob("files/recordings/*/original")
        return read(folder)


@contextmanager
def live_calibration(protocol: str) -> Iterator[Calibration]:
    with (
        Lab() as lab,
        lab.client() as client,
        closing(Amplifier(lab.env["LSLAPICFG"])) as amplifier,
    ):
        path = client.submit(
            f"{client.new_session()}record/",
            rig="1",
            source="stream",
            consent="study",
            stream=amplifier.as_source(),
            protocol=protocol,
        )
        yield Calibration(lab, client, amplifier, path)
