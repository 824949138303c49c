"""Outside streams, from real LSL through the recorder to the recording that is read back."""

import time

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from rig.recording.recorder import Recorder
from rig.sources.lsl import LslSource, now_s
from rig.sources.side import SideStream
from tests.rig.headsets import FakeHeadset, FakeMarkers, numbered, pull_samples, wait_until


def finish(recorder, is_whole):
    """Poll until the folder, read while it is written, has all that the side streams sent."""

    def arrived():
        recorder.poll_sides()
        return (recorder.folder / "samples.bin").stat().st_size and is_whole(read(recorder.folder))

    wait_until(arrived)
    recorder.close()
    return read(recorder.folder)


@pytest.mark.parametrize("start_s", [-1201.0, 0.0], ids=["stamped in the past", "stamped ahead"])
def test_after_20_minutes_at_a_wrong_rate_markers_are_on_their_samples(keep, tmp_path, start_s):
    headset, markers = keep(FakeHeadset(["C3"], 500)), keep(FakeMarkers())
    side, source = keep(SideStream(markers.uid)), keep(LslSource(headset.uid))
    count, marked = 600_720, [0, 1234, 300_000, 600_700]
    stamps_s = now_s() + start_s + np.arange(count) / 500.6
    for sample in marked:
        markers.mark(f"at {sample}", stamps_s[sample])
    recorder = keep(Recorder(tmp_path, source.info, [side]))
    for start in range(0, count, 60_072):
        headset.push(numbered(start, start + 60_072, 1), stamps_s[start : start + 60_072])
        for chunk in pull_samples(source, 60_072):
            recorder.append(chunk)
    recording = finish(recorder, lambda so_far: len(so_far.events) == 4)
    assert [round(event.onset_s * 500) for event in recording.events] == marked
    assert recording.gaps == ()
    np.testing.assert_array_equal(recording.read()[0], np.arange(count))
    assert source.measured_rate_hz == pytest.approx(500.6, abs=0.01)


def test_text_and_number_markers_and_motion_are_recorded(keep, tmp_path):
    texts, codes = keep(FakeMarkers()), keep(FakeMarkers("int32"))
    glove = keep(FakeHeadset(["vel_x", "C3"], 50, name="glove", type="MoCap"))
    headset = keep(FakeHeadset())
    sides = [keep(SideStream(sender.uid)) for sender in (texts, codes, glove)]
    source = keep(LslSource(headset.uid))
    start_s = now_s() - 4
    headset.push(numbered(0, 1000), start_s + np.arange(1000) / 250)
    texts.mark("左手 ✋ größer", start_s + 1)
    texts.mark("café".encode("cp1252"), start_s + 1.5)
    codes.mark(33_282, start_s + 2)
    glove.push(numbered(0, 100, 2) * 5, start_s + np.arange(100) / 50)
    recorder = keep(Recorder(tmp_path, source.info, sides))
    for chunk in pull_samples(source, 1000):
        recorder.append(chunk)
    recording = finish(
        recorder, lambda r: len(r.events) == 3 and r.read(["vel_x"], 495, 496)[0, 0] > 494
    )
    assert [(event.onset_s, event.label) for event in recording.events] == [
        (1.0, "左手 ✋ größer"),
        (1.5, "café"),
        (2.0, "33282"),
    ]
    assert recording.other_channels == ("vel_x", "glove C3")
    velocity = recording.read(["vel_x"])[0]
    np.testing.assert_allclose(velocity[:495], np.arange(495), atol=0.01)
    assert np.isnan(velocity[650:]).all()


def test_eeg_in_unix_time_with_lsl_markers_is_caught_before_recording(keep, tmp_path):
    side = keep(SideStream(keep(FakeMarkers()).uid))
    source = keep(LslSource(keep(FakeHeadset()).start(clock_offset_s=time.time() - now_s()).uid))
    pull_samples(source, 1)
    with pytest.raises(InputError, match="Unix time"):
        Recorder(tmp_path / "new", source.info, [side])
    assert not (tmp_path / "new").exists()


def test_markers_line_up_with_eeg_on_a_clock_of_its_own(keep, tmp_path):
    same, lsl, third = (keep(FakeMarkers()) for _ in range(3))
    sides = [keep(SideStream(sender.uid)) for sender in (same, lsl, third)]
    source = keep(LslSource(keep(FakeHeadset()).start(clock_offset_s=9000.0).uid))
    chunks = pull_samples(source, 100)
    recorder = keep(Recorder(tmp_path, source.info, sides))
    same.mark("same", np.concatenate([chunk.stamps_s for chunk in chunks])[40])
    lsl.mark("lsl", np.concatenate([chunk.times_s for chunk in chunks])[60])
    third.mark("third", now_s() + 777_000)
    for chunk in chunks + pull_samples(source, 500):
        recorder.append(chunk)
    recording = finish(recorder, lambda so_far: len(so_far.events) == 3)
    samples = {event.label: round(event.onset_s * 250) for event in recording.events}
    assert (samples["same"], samples["lsl"]) == (40, 60)
    assert samples["third"] >= 99
    assert any(third.name in text and "arrival" in text for text in recording.warnings)
