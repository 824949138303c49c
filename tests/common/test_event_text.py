import numpy as np
import pytest

from common.event_text import plain, respelt
from decoding.dataset import Labelled
from decoding.recording import Event, Recording


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1.000000000000000", "1"),
        ("-20.0", "-20"),
        ("7.690000e+02", "769"),
        ("2.500000", "2.5"),
        ("Cues/1.000", "Cues/1"),
        *((text, text) for text in ("01", "1.10", "1e3", "1.", "S  1", "v1.0", "1.0.0")),
    ],
)
def test_a_number_is_spelt_one_way(written, meant):
    assert plain(written) == meant


def test_a_label_matches_however_either_side_spells_the_number():
    assert respelt({"1": "left", "9": "feet"}, ["1.000"]) == {"1.000": "left", "9": "feet"}
    assert respelt({"1": "a", "1.0": "b"}, ["1", "1.0"]) == {"1": "a", "1.0": "b"}
    recording = Recording.from_array(np.zeros((1, 9)), 1, ["Cz"], events=[Event(1, 0, "1")])
    assert Labelled(recording, {"1.000000000000000": "left"}).labels == {"1": "left"}
