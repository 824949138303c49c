import re
import shutil
import time
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from common.run_spec import ReplaySource, SimulatedSource
from decoding.fif import write_fif
from decoding.recording import Recording
from decoding.simulation import Intent, Participant
from rig.live.feeds import open_feed
from rig.sources.lsl import now_s
from rig.sources.player import Player
from rig.sources.simulated import SimulatedHeadset
from tests.rig.headsets import joined, pull_samples


@pytest.mark.parametrize("rate_hz", [160.0, 2500.0])
def test_a_replay_arrives_bit_for_bit_with_its_gaps(rate_hz):
    count = round(1.3 * rate_hz)
    samples = np.random.default_rng(0).normal(0, 30, (4, count)).astype(np.float32)
    samples[0, :4] = np.nan, -np.inf, -0.0, 1e-42
    gaps = [1, 100, 101, count - 1]
    recording = Recording.from_array(
        samples, rate_hz, ["C3", "Counter", "Ch 3"], ["Status"], gaps=gaps, simulated=True
    )
    source = Player(recording)
    assert source.pull(0.1) == []
    started_s = now_s()
    source.start()
    chunks = pull_samples(source, count)
    eeg, times_s, found = joined(chunks)
    assert eeg.tobytes() == samples[:3].tobytes()
    assert np.hstack([chunk.other for chunk in chunks]).tobytes() == samples[3:].tobytes()
    assert found == gaps
    assert started_s + 1.29 < times_s[-1] <= now_s()
    assert source.info.channels == recording.eeg_channels
    assert source.info.simulated
    assert source.pull(0.05) == []


def test_a_simulated_headset_follows_its_intent_and_is_marked():
    source = headset = SimulatedHeadset(Participant(["C3", "C4"], 250, seed=3), name="Sim")
    twin = Participant(["C3", "C4"], 250, seed=3)
    for person in (headset, twin):
        person.intend(Intent("clench"))
    headset.start()
    eeg, _, gaps = joined(pull_samples(source, 300))
    np.testing.assert_allclose(eeg, twin.generate(eeg.shape[1]), atol=1e-3)
    assert gaps == []
    assert source.info.simulated


def test_a_late_reader_gets_every_sample_that_is_due_and_none_early():
    source = Player(Recording.from_array(np.zeros((1, 10_000)), 100, ["C3"]))
    source.start()
    time.sleep(0.3)
    asked_s = now_s()
    _, times_s, gaps = joined(source.pull(0))
    assert asked_s - 0.03 < times_s[-1] <= now_s() and gaps == []
    np.testing.assert_allclose(np.diff(times_s), 0.01, atol=1e-6)


def test_replays_and_simulations_publish_nothing(tmp_path):
    write_fif(Recording.from_array(np.ones((1, 1000)), 100, ["C3"]), tmp_path / "Ann Smith.fif")

    def download(run_id, what, to):
        to.parent.mkdir()
        shutil.copy(tmp_path / to.name, to)

    specs = [
        ReplaySource(name="Ann Smith", files=["Ann Smith.fif"], main_file="Ann Smith.fif"),
        SimulatedSource(montage=["C3"], rate_hz=128, skill=1, seed=0, session=1),
    ]
    before = {found.uid() for found in pylsl.resolve_streams(0.3)}
    with ExitStack() as stack:
        server = SimpleNamespace(download=download)
        feeds = [open_feed(spec, "run", server, tmp_path, stack) for spec in specs]
        for feed in feeds:
            feed.start()
            assert pull_samples(feed.source, 10)
        # Streams of other tests may come and go meanwhile.
        new = [found for found in pylsl.resolve_streams(1) if found.uid() not in before]
        assert not [one for one in new if re.search("Smith|Replay|Simulated", one.name())]
        assert "Smith" not in feeds[0].source.info.name
