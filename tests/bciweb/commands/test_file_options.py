import json

import numpy as np
import pytest

from bciweb.cli import main
from tests.decoding.readers.arrays.writers import noise, write_npy, write_npz
from tests.decoding.readers.writers import sines, write_edf


def ran(capsys, *arguments, code=0):
    assert main([*map(str, arguments), "--json"]) == code
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def unnamed(tmp_path):
    return write_edf(tmp_path / "a.edf", sines(), ["Ch1", "Ch2", "Ch3"])


@pytest.mark.parametrize(
    ("given", "eeg", "other"),
    [
        ("c3,Cz,C4", ["C3", "Cz", "C4"], []),
        ("C3,EOG,C4", ["C3", "C4"], ["EOG"]),
        ("C3,-,C4", ["C3", "C4"], ["Ch2"]),
        ("C3,C4", ["C3", "C4", "Ch3"], []),
        ("ch3=Cz,1=C3", ["C3", "Ch2", "Cz"], []),
    ],
)
def test_channels_are_named(unnamed, capsys, given, eeg, other):
    result = ran(capsys, "inspect", unnamed, "--channels", given)
    assert (result["eeg_channels"], result["other_channels"]) == (eeg, other)
    assert result["original_names"]["C3"] == "Ch1"


@pytest.mark.parametrize(
    ("option", "given", "said"),
    [
        ("--channels", "C3,Cz,C4,Pz", "4 names"),
        ("--channels", "C3,c3,C4", "twice"),
        ("--channels", "Ch9=C3", "no channel Ch9"),
        ("--channels", "1=C3,Cz", "not both"),
        ("--leave-out", "2-4", "numbers from 1 to 3"),
        ("--leave-out", "Pz", "no EEG channel Pz"),
    ],
)
def test_names_that_do_not_fit_are_refused(unnamed, capsys, option, given, said):
    assert said in ran(capsys, "inspect", unnamed, option, given, code=2)["error"]


@pytest.mark.parametrize("given", ["2-3", "cz,3", "Ch2,C4"])
def test_channels_are_left_out_by_either_name_or_by_number(unnamed, capsys, given):
    result = ran(capsys, "inspect", unnamed, "--channels", "C3,Cz,C4", "--leave-out", given)
    assert result["marked_bad"] == ["Cz", "C4"]


QUICK = ("--decoder", "tangent", "--no-control")


def loud(row, seed, seconds=4, *lead):
    """At 100 Hz, with one channel three times as large."""
    samples = noise(*lead, 3, round(100 * seconds), seed=seed)
    samples[..., row, :] *= 3
    return samples


def write_trials(path, seed, seconds=4.0, codes=(1, 2), rate_hz=100):
    path.parent.mkdir(parents=True, exist_ok=True)
    trials = [loud(n % 2, 100 * seed + n, seconds * rate_hz / 100) for n in range(12)]
    return write_npz(path, {"X": np.stack(trials), "y": np.tile(codes, 6), "fs": rate_hz})


@pytest.mark.parametrize(
    ("seconds", "rate_hz", "window_s"),
    [(4, 100, [0.5, 3.5]), (3, 125, [0.5, 2.99]), (1, 100, [0.25, 1]), (0.6, 100, [0, 0.6])],
)
def test_the_default_window_fits_joined_trials(tmp_path, capsys, seconds, rate_hz, window_s):
    path = write_trials(tmp_path / "a.npz", 0, seconds, rate_hz=rate_hz)
    result = ran(capsys, "evaluate", path, *QUICK)
    assert (result["window_s"], result["trial_counts"]) == (window_s, {"1": 6, "2": 6})
    assert result["balanced_accuracy"] == 1


def test_a_window_that_cannot_fit_says_what_to_give(tmp_path, capsys):
    path = write_trials(tmp_path / "a.npz", 0, 2)
    assert "such as 0:2" in ran(capsys, "evaluate", path, "--window", "0:3", code=2)["error"]
    error = ran(capsys, "evaluate", path, *QUICK, "--rate", "2000", code=2)["error"]
    assert "only 0.1 s of signal" in error and "Check the rate" in error


def test_days_are_held_out_by_folder_and_each_file_has_its_own_options(tmp_path, capsys):
    write_trials(tmp_path / "day1" / "run.npz", 1)
    write_trials(tmp_path / "day2" / "run.npz", 2, codes=(2, 1))
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.4")
    words = ["evaluate", tmp_path, *QUICK, "--labels", "1=left,2=right"]
    words += ["--for", "day2", "--labels", "2=left,1=right", "--bad", "0:8"]
    result = ran(capsys, *words, "--split", "session")
    assert [(f["name"], f["n_trials"]) for f in result["folds"]] == [("day1", 12), ("day2", 10)]
    assert result["balanced_accuracy"] == 1
    assert any("left out. notes.pdf" in warning for warning in result["warnings"])
    assert [f["name"] for f in ran(capsys, *words)["folds"]] == ["day1/run.npz", "day2/run.npz"]
    assert "one subject" in ran(capsys, *words, "--split", "subject", code=2)["error"]
    assert len(ran(capsys, *words, "--subject", "B", "--split", "subject")["folds"]) == 2
    assert ran(capsys, *words, "--choose", "labels=z", code=2)["error"].startswith("day2/run.npz:")
    assert "matches none" in ran(capsys, *words, "--for", "day3", "--rate", "9", code=2)["error"]
    kinds = ["--kind", "executed", "--for", "day1/*", "--kind", "imagined"]
    assert "--pool-kinds" in ran(capsys, *words, *kinds, code=2)["error"]
    own = [word for word in words[1:] if word not in QUICK]
    card = ran(capsys, "train", *own, "--decoder", "tangent", "--out", tmp_path / ".model")
    assert [one["name"] for one in card["recordings"]] == ["day1/run.npz", "day2/run.npz"]
    compared = ran(capsys, "compare", *own, "--decoders", "tangent,csp", "--split", "session")
    (cell,) = compared["sessions"]["all"]["cells"].values()
    assert cell["tangent"]["values"]["balanced_accuracy"] == 1


def test_a_files_own_marks_can_be_ignored(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", sines(), events=[(1, 2, "BAD_muscle"), (2, 0, "left")])
    events = ran(capsys, "inspect", path, "--ignore-marks")["events"]
    assert [event["label"] for event in events] == ["left"]


def test_label_files_among_the_files_given_are_not_taken_for_recordings(tmp_path, capsys):
    samples = write_npy(tmp_path / "X.npy", np.stack([loud(n % 2, n) for n in range(12)]))
    labels = write_npy(tmp_path / "y.npy", np.arange(12) % 2)
    assert ran(capsys, "evaluate", samples, labels, "--rate", 100, *QUICK)["n_trials"] == 12


def write_csv(path, samples):
    np.savetxt(path, samples.T, delimiter=",", header="C3,Cz,C4", comments="")
    return path


@pytest.mark.parametrize(("seconds", "n_trials"), [(4, 16), (35, 20)])
def test_one_file_for_each_class_is_scored_but_never_called_above_chance(
    tmp_path, capsys, seconds, n_trials
):
    names = "Left.csv", "Right.csv"
    files = [write_csv(tmp_path / name, loud(n, n, seconds)) for n, name in enumerate(names)]
    words = [*files, "--rate", 100, "--class-from", "name"]
    result = ran(capsys, "evaluate", *words, "--decoder", "tangent")
    assert (result["balanced_accuracy"], result["n_trials"]) == (1, n_trials)
    assert result["files_by_class"] == {"left": 1, "right": 1} and result["control"] is None
    assert (result["above_chance"], result["chance_threshold"]) == (False, 1)
    assert result["ci95"][0] < 0.5 and "but not that the classes do" in result["summary"]
    # The held-out block's neighbours are not trained on.
    assert all(f["n_training_trials"] < n_trials - f["n_trials"] for f in result["folds"])
    assert "recordings of its own" in ran(capsys, "curve", *words, code=2)["error"]
    ran(capsys, "train", *words, "--decoder", "tangent", "--out", model := tmp_path / "a.model")
    trials = ran(capsys, "predict", model, files[1], "--rate", 100, "--class", "right")["trials"]
    assert [(one["label"], one["predicted"]) for one in trials] == [("right",) * 2] * (
        n_trials // 2
    )


@pytest.mark.parametrize(("n_files", "is_above"), [(2, False), (3, True)])
def test_class_folders_are_held_out_by_whole_files_which_set_the_chance_level(
    tmp_path, capsys, n_files, is_above
):
    for row, name in enumerate(("left", "right")):
        for n in range(n_files):
            write_npy(tmp_path / name / f"{n}.npy", loud(row, 10 * row + n, 14))
    result = ran(capsys, "evaluate", tmp_path, "--rate", 100, "--class-from", "folder", *QUICK)
    names = [f"left/{n}.npy, right/{n}.npy" for n in range(n_files)]
    assert [fold["name"] for fold in result["folds"]] == names
    assert (result["balanced_accuracy"], result["above_chance"]) == (1, is_above)
    assert result["trial_counts"] == {"left": 4 * n_files, "right": 4 * n_files}
