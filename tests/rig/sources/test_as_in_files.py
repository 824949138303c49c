"""Over real LSL to `bciweb record`, the streams of the XDF tests give the same recordings."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from decoding.channels import OPENBCI
from decoding.readers import read
from rig.recording.record import record
from rig.sources.lsl import now_s
from tests.decoding.readers.lsl import streams
from tests.decoding.readers.writers import timed, warned
from tests.rig.headsets import FakeHeadset, wait_until

pytestmark = pytest.mark.long


@pytest.fixture
def recorded(keep, tmp_path):
    def send(*sent, n_events=0):
        senders = [
            keep(
                FakeHeadset(
                    one.labels or one.samples.shape[1],
                    one.rate_hz,
                    name=one.name,
                    type=one.type,
                    format=one.format,
                    **one.details,
                )
            )
            for one in sent
        ]
        eeg, *sides = (sender.uid for sender in senders)
        stop, said = threading.Event(), []

        def is_whole():
            if not (tmp_path / "samples.bin").stat().st_size:
                return False
            found = read(tmp_path)
            return found.n_samples == len(sent[0].samples) and len(found.events) >= n_events

        with ThreadPoolExecutor() as pool:
            job = pool.submit(record, eeg, tmp_path, sides=sides, stop=stop, say=said.append)
            try:
                for sender in senders:
                    sender.wait_for_listener()
                start_s = now_s() - 9
                for sender, one in zip(senders, sent, strict=True):
                    samples = one.samples.astype(streams.DTYPES[one.format])
                    sender.push(samples, start_s + one.times_s)
                wait_until(lambda: job.done() or (len(said) > 1 and is_whole()))
            finally:
                stop.set()
        job.result()
        return read(tmp_path)

    return send


@pytest.mark.parametrize("case", streams.EVENTS)
def test_events(recorded, case):
    sent, events = streams.EVENTS[case]
    assert timed(recorded(*sent, n_events=len(events))) == events


@pytest.mark.parametrize("case", streams.UNITS)
def test_units(recorded, case):
    np.testing.assert_allclose(recorded(streams.UNITS[case]).read(), streams.noise().T, atol=0.06)


@pytest.mark.parametrize("case", ["bipolar", "one reference", "sockets", "spare inputs"])
def test_names(recorded, case):
    labels, eeg = streams.NAMES[case]
    assert recorded(streams.named(labels)).eeg_channels == eeg


def test_a_heartbeat_is_named_at_once_and_not_decoded(recorded):
    recording = recorded(streams.with_heartbeat())
    assert (recording.eeg_channels, recording.other_channels) == (("Ch1", "Ch2", "Ch3"), ("Ch4",))
    assert warned(recording, "heartbeat", "Ch4")


@pytest.mark.parametrize("is_filtered", [False, True])
def test_openbci_has_its_files_names_and_its_filter_is_recognised(recorded, is_filtered):
    recording = recorded(streams.openbci(8, is_filtered))
    assert recording.eeg_channels == OPENBCI[:8]
    assert bool(warned(recording, "filtered stream", "TimeSeriesRaw")) == is_filtered
