import json

import numpy as np
import pytest

from bciweb.cli import main
from decoding.protocols import PROTOCOLS
from decoding.readers import read
from decoding.simulation import simulate


@pytest.fixture
def bciweb(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_the_file_holds_the_person_day_skill_and_rate_asked_for(bciweb):
    options = ["--trials", 1, "--seed", 3, "--session", 2, "--skill", 0.5, "--rate", 100]
    code, result = bciweb("simulate", "cursor", "--out", "a.fif", *options)
    assert (code, result["file"], result["trials"], result["simulated"]) == (0, "a.fif", 2, True)
    protocol = PROTOCOLS.get("cursor").with_trials(1).edited(rate_hz=100)
    wanted, found = simulate(protocol, skill=0.5, seed=3, session=2), read("a.fif")
    assert (found.simulated, found.rate_hz, found.other_channels) == (True, 100, protocol.targets)
    assert [(e.onset_s, e.label) for e in found.events] == [
        (pytest.approx(e.onset_s), e.label) for e in wanted.events
    ]
    names = protocol.montage + protocol.targets
    np.testing.assert_allclose(found.read(names), wanted.read(names), atol=1e-3)


def test_an_edited_protocol_can_be_given_as_a_file(bciweb, tmp_path):
    edited = PROTOCOLS.get("forearm").with_trials(1).edited(name="mine", montage=["C3", "X"])
    (tmp_path / "mine.json").write_text(edited.model_dump_json(), encoding="utf-8-sig")
    code, result = bciweb("simulate", "mine.json", "--out", "a.fif")
    assert (code, result["protocol"], result["trials"]) == (0, "mine", 3)
    assert "known for X," in result["warnings"][0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["juggle"], "Choose one of: left-right"),
        (["missing.json"], "missing.json"),
        (["broken.json"], "not valid JSON"),
        (["reach", "--trials", 0], "Ask for 1 to 1000"),
        (["reach", "--trials", 1000], "hours"),
        (["reach", "--rate", 0], "rate_hz cannot be 0"),
        (["reach", "--skill", "nan"], "from 0 to 3"),
        (["reach", "--seed", -1], "from 0 up"),
        (["cursor", "--out", "a.edf"], ".fif"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(bciweb, tmp_path, words, message):
    (tmp_path / "broken.json").write_text("{", encoding="utf-8")
    code, result = bciweb("simulate", "--out", "a.fif", *words)
    assert code == 2
    assert message in result["error"]
    assert [path.name for path in tmp_path.iterdir()] == ["broken.json"]


# At chance, a score on 40 trials has a spread of 0.1: this allows three standard errors.
@pytest.mark.parametrize(("protocol", "seeds"), [("left-right", 4), ("cursor", 1)])
def test_the_benchmark_finds_skill_above_chance_and_none_without(bciweb, protocol, seeds):
    code, result = bciweb("bench", "simulator", "--seeds", seeds, "--protocols", protocol)
    assert (code, result["simulated"]) == (0, True)
    score = result["scores"][protocol]
    assert score["mean"] > score["chance"] + 0.15
    assert score["zero_skill"] == pytest.approx(score["chance"], abs=0.15)


def test_spectra_and_amplitudes_lie_within_those_of_real_people(bciweb, shared_eeg):
    code, result = bciweb("bench", "simulator", "--real", shared_eeg / "eegmmidb", "--protocols")
    assert (code, result["real_people"], result["outside_real_range"]) == (0, 8, [])
    assert len(result["likeness"]) == 46


def test_simulated_eeg_cannot_pass_for_the_real_recordings(bciweb):
    bciweb("simulate", "left-right", "--trials", 2, "--out", "a.fif")
    code, result = bciweb("bench", "simulator", "--real", ".", "--protocols")
    assert code == 2
    assert "holds no recording" in result["error"]
