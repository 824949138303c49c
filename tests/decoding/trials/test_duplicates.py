import dataclasses

import numpy as np
import pytest

from bciweb.cli import main
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.prediction import predict_continuous
from decoding.readers import read
from decoding.recording import Event, Recording
from decoding.training import train
from decoding.trials.duplicates import same_signal, signal_fingerprint
from tests.decoding.planted import planted, runs

RATE_HZ = 100
NAMES = ["C3", "Cz", "C4"]


def piece(seed=0, start_s=0, stop_s=60, gain=1.0):
    samples = np.random.default_rng(seed).normal(0, 10, (3, 60 * RATE_HZ))
    events = [Event(at - start_s, 1, "left") for at in range(2, 60, 5) if start_s <= at < stop_s]
    cut = gain * samples[:, start_s * RATE_HZ : stop_s * RATE_HZ]
    return Recording.from_array(cut, RATE_HZ, NAMES, events=events)


@pytest.mark.parametrize("copy", [{"start_s": 1}, {"stop_s": 40}, {"start_s": 21, "gain": 1e3}])
def test_a_copy_cut_at_either_end_is_the_same_signal(copy):
    assert same_signal(piece(), piece(**copy))
    assert same_signal(piece(**copy), piece())


def test_other_recordings_and_separate_halves_are_not():
    assert not same_signal(piece(), piece(seed=1))
    assert not same_signal(piece(stop_s=30), piece(start_s=30))


def test_a_fingerprint_survives_conversion(tmp_path):
    write_fif(piece(), tmp_path / "a.fif")
    assert signal_fingerprint(read(tmp_path / "a.fif")) == signal_fingerprint(piece())
    assert signal_fingerprint(piece(seed=1)) != signal_fingerprint(piece())
    assert signal_fingerprint(piece(gain=0)) == ""


def test_no_command_writes_over_another_recording(tmp_path, capsys):
    one, other, copy = (str(tmp_path / f"{name}.fif") for name in "abc")
    write_fif(piece(), one)
    write_fif(piece(seed=1), other)
    simulate = ["simulate", "left-right", "--trials", "1", "--out"]
    for command in ([*simulate, other], ["convert", one, "--out", other]):
        assert main(command) == 2
        assert "holds something else" in capsys.readouterr().err
    assert same_signal(read(other), piece(seed=1))
    for command in (["convert", one, "--out", copy], [*simulate, str(tmp_path / "d.fif")]):
        assert [main(command), main(command)] == [0, 0]


def test_a_converted_copy_of_the_training_data_is_known_as_such():
    model = train(Plan(), data := runs())
    copy = dataclasses.replace(data[0].recording, checksum="another file")
    assert predict_continuous(model, copy)["training_data"]
    assert not predict_continuous(model, planted(9))["training_data"]
