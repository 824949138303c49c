"""`evaluate`, `train` and `predict`, on files."""

import io
import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from bciweb.cli import main
from bciweb.options.pairs import parse_labels, parse_settings
from bciweb.options.paths import person_and_session
from decoding.decoders import DECODERS
from decoding.fif import write_fif
from tests.decoding.planted import planted


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("person") / f"run{seed}_raw.fif" for seed in range(3)]
    for seed, path in enumerate(paths):
        write_fif(planted(seed), path)
    return paths


@pytest.fixture
def bciweb(capsys):
    def run(*words, code=0):
        assert main([str(word) for word in words]) == code
        out, err = capsys.readouterr()
        assert "\r" not in err, "no progress bar off a terminal"
        return json.loads(out) if "--json" in words else out + err

    return run


def test_evaluate(bciweb, files):
    result = bciweb("evaluate", *files, "--decoder", "tangent", "--split", "subject", "--json")
    assert (result["balanced_accuracy"], result["n_trials"], len(result["folds"])) == (1, 48, 3)
    assert result["eye_control"] <= result["chance_threshold"] < result["ci95"][0]
    assert result["confusion"]["left"] == {"left": 24, "right": 0}
    text = bciweb("evaluate", *files)
    assert "Balanced accuracy was 100%" in text
    assert "Trials: left 24, right 24" in text
    assert result["control"]["n_cues"] == 48 and "0.6 (as set)" in text


def test_train_then_predict(bciweb, files, tmp_path):
    model = tmp_path / "new" / "a.model"
    options = ["--labels", "right=b,left=a", "--window", "1:3", "--set", "channels=C3,Cz,step_s=1"]
    assert "from trials b 16, a 16" in bciweb("train", *files[:2], "--out", model, *options)
    trained = bciweb("train", *files[:2], "--out", model, *options, "--seed", "3", "--json")
    assert (trained["model"], trained["channels"], trained["seed"]) == (str(model), ["C3", "Cz"], 3)
    assert trained["seconds"] > 0

    trials = bciweb("predict", model, files[2], "--json")["trials"]
    expected = [(e.onset_s, {"right": "b", "left": "a"}[e.label]) for e in planted(2).events]
    assert [(trial["onset_s"], trial["predicted"]) for trial in trials] == expected
    steps = bciweb("predict", model, files[2], "--continuous", "--json")["steps"]
    assert [step["time_s"] for step in steps[:2]] == pytest.approx([2 - 1 / 160, 3 - 1 / 160])
    assert {step["predicted"] for step in steps} == {"a", "b", "rest"}
    strict = bciweb("predict", model, files[2], "--continuous", "--confidence", "0.9999", "--json")
    assert {step["predicted"] for step in strict["steps"]} == {"rest"}
    assert "cannot be 2" in bciweb("predict", model, files[2], "--confidence", "2", code=2)
    assert "cued a, decoded a" in bciweb("predict", model, files[2])
    assert "so this is no test of it" in bciweb("predict", model, files[0], "--continuous")


def test_a_copied_file_counts_once(bciweb, files, tmp_path):
    copy = shutil.copy(files[0], tmp_path / "copy_raw.fif")
    assert bciweb("evaluate", *files[:2], copy, "--json")["n_trials"] == 32


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--window", "3"], "such as 0.5:3.5"),
        (["--labels", "left"], "Write it like T1=left"),
        (["--labels", "left=a,left=b"], "both a and b"),
        (["--labels", "T1=left,T2=right"], "The events are: "),
        (["--set", "epochs"], "Write it like epochs=30"),
        (["--set", "epochs=3"], "no setting named 'epochs'"),
        (["--decoder", "magic"], "Choose one of: auto, tangent"),
        (["--target", "vel_x"], "cannot regress"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(bciweb, files, tmp_path, options, message):
    assert message in bciweb("train", files[0], "--out", tmp_path / "m", *options, code=2)
    assert not list(tmp_path.iterdir())


def test_a_model_never_replaces_a_recording(bciweb, files):
    before = files[1].read_bytes()
    assert "is not a model" in bciweb("train", files[0], "--out", files[1], code=2)
    assert "is a folder" in bciweb("train", files[0], "--out", files[1].parent, code=2)
    assert files[1].read_bytes() == before
    assert "not a bciweb model" in bciweb("predict", files[0], files[1], code=2)


def test_events_that_no_protocol_names_need_labels(bciweb, tmp_path):
    recording = planted()
    events = tuple(replace(event, label=event.label.upper()) for event in recording.events)
    write_fif(replace(recording, events=events), tmp_path / "a_raw.fif")
    assert "Give labels" in bciweb("evaluate", tmp_path / "a_raw.fif", code=2)


def test_a_terminal_gets_a_progress_bar(files, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main(["evaluate", str(files[0]), "--decoder", "shallow", "--set", "epochs=1"]) == 0
    assert "\r  0% " in sys.stderr.getvalue()


def test_options_keep_their_commas_and_spaces():
    assert parse_labels(["Stimulus/S  1=left, go, now=right", "7=up"]) == {
        "Stimulus/S  1": "left",
        "go, now": "right",
        "7": "up",
    }
    assert parse_settings(["channels=C3,C4,epochs=3"]) == {"channels": "C3,C4", "epochs": "3"}


def test_bids_names_give_the_person_and_the_session():
    assert person_and_session(Path("sub-01_ses-b_task-mi_eeg.edf")) == ("sub-01", "ses-b")


def test_the_step_benchmark_covers_every_decoder(bciweb):
    assert list(bciweb("bench", "step", "--steps", "2", "--json")["speedup"]) == DECODERS.names()
