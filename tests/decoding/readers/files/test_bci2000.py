import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from tests.decoding.readers.writers import sines, timed, write_bci2000


@pytest.mark.parametrize(
    ("dtype", "gain"), [("int16", "0.01muV"), ("int32", "1e-5mV"), ("float32", "1e-8V")]
)
def test_gain_offset_names_and_every_state_are_read(tmp_path, dtype, gain):
    targets = np.repeat([0, 4095, 1, 0], 500)
    path = write_bci2000(
        tmp_path / "a.dat", sines(), ["c3", "c4", "Ch%201"], targets=targets, dtype=dtype, gain=gain
    )
    recording = read(path)
    assert recording.eeg_channels == ("C3", "C4", "Ch 1")
    np.testing.assert_allclose(recording.read(), sines(), atol=0.01)
    states = recording.read(["Running", "TargetCode", "SourceTime"])
    np.testing.assert_array_equal(states, [[7] * 2000, targets, [511] * 2000])
    assert timed(recording) == [(2, "TargetCode 4095"), (4, "TargetCode 1")]


def test_any_state_can_give_the_events(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", sines(), targets=np.repeat([0, 1], 1000))
    assert timed(read(path, event_column="running")) == [(0, "Running 7")]


def test_a_state_outside_the_state_vector_is_refused(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", sines())
    path.write_bytes(path.read_bytes().replace(b"9 0 1 7", b"9 0 2 7"))
    with pytest.raises(InputError, match="SourceTime lies outside"):
        read(path)
