"""Over real LSL, the streams of the XDF tests give the same recordings."""

import numpy as np
import pytest

from decoding.channels import OPENBCI
from decoding.readers import read
from rig.recording.recorder import Recorder
from rig.sources.channel_map import best_guess_map
from rig.sources.description import Description
from rig.sources.lsl import LslSource, now_s
from rig.sources.side import SideStream
from tests.decoding.readers.lsl import streams
from tests.decoding.readers.writers import timed, warned
from tests.rig.headsets import FakeHeadset, pull_samples, wait_until

pytestmark = pytest.mark.long


@pytest.fixture
def recorded(keep, tmp_path):
    def record(*sent, n_events=0):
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
        sides = [keep(SideStream(sender.uid)) for sender in senders[1:]]
        stream = Description.of(senders[0]._outlet.get_info())
        source = keep(LslSource(stream.uid, best_guess_map(stream)))
        recorder, start_s = keep(Recorder(tmp_path, source.info, sides)), now_s() - 9
        for sender, one in zip(senders, sent, strict=True):
            sender.push(one.samples.astype(streams.DTYPES[one.format]), start_s + one.times_s)
        for chunk in pull_samples(source, len(sent[0].samples)):
            recorder.append(chunk)
        for sample, text in source.pull_markers():
            recorder.mark_trigger(sample, text)

        def arrived():
            recorder.poll_sides()
            return (tmp_path / "samples.bin").stat().st_size and len(
                read(tmp_path).events
            ) >= n_events

        wait_until(arrived)
        recorder.close()
        return read(tmp_path), source.info

    return record


@pytest.mark.parametrize("case", streams.EVENTS)
def test_events(recorded, case):
    sent, events = streams.EVENTS[case]
    assert timed(recorded(*sent, n_events=len(events))[0]) == events


@pytest.mark.parametrize("case", streams.UNITS)
def test_units(recorded, case):
    np.testing.assert_allclose(
        recorded(streams.UNITS[case])[0].read(), streams.noise().T, atol=0.06
    )


@pytest.mark.parametrize("case", ["bipolar", "one reference", "sockets", "spare inputs"])
def test_names(recorded, case):
    labels, eeg = streams.NAMES[case]
    assert recorded(streams.named(labels))[0].eeg_channels == eeg


def test_a_heartbeat_is_named_at_once_and_not_decoded(recorded):
    recording, info = recorded(streams.with_heartbeat())
    assert (recording.eeg_channels, recording.other_channels) == (("Ch1", "Ch2", "Ch3"), ("Ch4",))
    assert warned(info, "heartbeat", "Ch4")


@pytest.mark.parametrize("is_filtered", [False, True])
def test_openbci_has_its_files_names_and_its_filter_is_recognised(recorded, is_filtered):
    _, info = recorded(streams.openbci(8, is_filtered))
    assert info.channels == OPENBCI[:8]
    assert bool(warned(info, "filtered stream", "TimeSeriesRaw")) == is_filtered
