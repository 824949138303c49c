import numpy as np
import pytest

from common.errors import InputError
from decoding.fif import write_fif
from decoding.protocols import PROTOCOLS
from decoding.readers import read
from decoding.simulation import Intent, Participant, simulate


def look_uv(variant):
    """What a look that is held for 3 s adds to F8 less F7, at 100 Hz from its start."""
    looker, twin = (Participant(["F7", "F8"], 100, variant=variant) for _ in range(2))
    looker.intend(Intent("look_right"))
    added = looker.generate(400) - twin.generate(400)
    return (added[1] - added[0])[round(100 * looker.acting_from_s) :][:300]


def test_an_ac_coupled_look_is_a_pulse_and_a_quick_one_is_soon_over():
    usual, coupled, quick, both = map(look_uv, ("usual", "ac", "quick", "ac-quick"))
    assert usual[100] > 0.6 * usual.max() > 100
    assert 12 <= np.sum(coupled > 0.4 * coupled.max()) <= 25
    assert np.abs(coupled[60:]).max() < 0.1 * coupled.max()
    assert 40 <= np.sum(quick > 0.5 * quick.max()) <= 80
    assert 40 <= both.argmin() - both.argmax() <= 80
    assert both.min() == pytest.approx(-both.max(), rel=0.2)


def test_any_chunking_and_any_order_of_reading_give_the_same():
    whole, chunked = (Participant(["F7", "C3"], 100, variant="ac") for _ in range(2))
    parts = [chunked.generate(n) for n in (1, 0, 7, 892)]
    assert np.hstack(parts) == pytest.approx(whole.generate(900), abs=1e-4)
    recording = simulate(PROTOCOLS.get("hybrid-quick").with_trials(1), variant="ac-quick")
    late = recording.read(start=5000, stop=5500)
    assert late == pytest.approx(recording.read()[:, 5000:5500], abs=1e-4)


def test_a_file_keeps_its_variant(tmp_path):
    protocol = PROTOCOLS.get("hybrid-quick").with_trials(1)
    write_fif(simulate(protocol, variant="quick"), tmp_path / "quick_raw.fif")
    assert read(tmp_path / "quick_raw.fif").simulation["variant"] == "quick"


def test_an_unknown_variant_gets_the_choices():
    with pytest.raises(InputError, match="usual, ac, quick, ac-quick"):
        Participant(["C3"], 100, variant="muse")
