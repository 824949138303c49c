import numpy as np
import pytest

from decoding.readers import read
from decoding.recording import Event
from tests.decoding.readers.writers import sines, warned, write_gdf

EVENTS = [(250, 500, 769), (1000, 0, 0x7FFE)]


@pytest.mark.parametrize("version", [1.25, 2.11, 2.51])
def test_each_version_gives_microvolts_events_and_gaps(tmp_path, version):
    recording = read(write_gdf(tmp_path / "a.gdf", sines(), version=version, events=EVENTS))
    np.testing.assert_allclose(recording.read(), sines(), atol=0.01)
    assert (recording.events, recording.gaps) == ((Event(1, 2, "769"),), (1000,))
    assert (recording.rate_hz, recording.warnings) == (250, ())


@pytest.mark.parametrize(("lost_bytes", "seconds"), [(20, 8), (2000, 6)])
def test_a_file_cut_short_says_that_its_events_are_lost(tmp_path, lost_bytes, seconds):
    path = write_gdf(tmp_path / "a.gdf", sines(), events=EVENTS)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    assert read(path).duration_s == seconds
    assert warned(read(path), "cut short", "lost")
