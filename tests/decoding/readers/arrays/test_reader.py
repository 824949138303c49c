from itertools import permutations

import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.readers import Question, describe, group_files, read
from decoding.trials.labels import first_labels
from tests.decoding.readers import writers as w
from tests.decoding.readers.arrays.writers import (
    MATLAB,
    NAMES,
    WRITERS,
    bnci_run,
    cells,
    noise,
    write_mat5,
    write_npy,
    write_npz,
)
from tests.decoding.readers.writers import timed, warned

TRIALS = noise(6, 3, 200)
Y = np.array([1, 2, 2, 1, 2, 1])
CUES = [(2.0 * n, str(code)) for n, code in enumerate(Y)]


def assert_trials(recording, trials=TRIALS, cues=CUES):
    np.testing.assert_allclose(recording.read(), np.hstack(trials), rtol=1e-6)
    assert recording.gaps == tuple(np.cumsum([trial.shape[1] for trial in trials])[:-1])
    assert timed(recording) == cues


@pytest.fixture
def opened(tmp_path):
    return lambda held, way="5", **given: read(WRITERS[way](tmp_path / "a", held), **given)


@pytest.mark.parametrize("way", WRITERS)
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_trials_in_any_order_of_axes_are_joined_with_a_break_between(opened, way, order):
    recording = opened({"EEG": TRIALS.transpose(order), "labels": Y}, way, rate_hz=100)
    assert_trials(recording)
    assert {event.duration_s for event in recording.events} == {2}
    assert first_labels(recording) == {"1": "1", "2": "2"}
    np.testing.assert_array_equal(recording.read(None, 150, 610), recording.read()[:, 150:610])


@pytest.mark.parametrize("dtype", [">f4", "<i2", np.longdouble])
def test_any_kind_of_real_number_is_read(opened, dtype):
    trials = TRIALS.astype(dtype)
    assert_trials(opened({"X": np.asfortranarray(trials), "y": Y}, "npz", rate_hz=100), trials)


def test_without_a_rate_it_asks_and_shows_the_variables_and_its_proposal(opened):
    with pytest.raises(Question) as asked:
        opened({"X": TRIALS, "y": Y}, "npz")
    assert asked.value.option == "rate_hz"
    for said in "--rate", "--channels", "X (6 × 3 × 200)", "axes=trials-channels-samples,labels=y":
        assert said in str(asked.value)


@pytest.mark.parametrize("way", WRITERS)
def test_the_rate_the_names_and_the_classes_names_are_found(opened, way):
    others = {"subject": Y[::-1], "class_names": cells("Left Hand", "feet"), "who": "Ada"}
    variables = others | {"data": TRIALS, "y": Y, "Fs": 100, "ch_names": cells(*NAMES)}
    recording = opened(variables, way)
    assert_trials(recording)
    assert recording.eeg_channels == tuple(NAMES)
    assert first_labels(recording) == {"1": "left", "2": "feet"}
    assert describe(recording)["variables"]["data"] == "6 × 3 × 200"
    assert "Ada" not in str(describe(recording)) and warned(recording, "read as samples=data")


@pytest.mark.parametrize(
    ("labels", "texts"),
    [
        (np.eye(2)[Y - 1], "011010"),
        (np.eye(2)[Y - 1].T, "011010"),
        (Y[:, None].astype(float), "122121"),
        (np.array(list("lrrlrl")), "lrrlrl"),
        (np.c_[np.arange(6) * 900, np.zeros(6), Y], "122121"),
    ],
)
def test_each_form_of_labels(opened, labels, texts):
    recording = opened({"X": TRIALS[:, None], "y": labels}, "npz", rate_hz=100)
    assert_trials(recording, cues=[(2.0 * n, text) for n, text in enumerate(texts)])


def test_a_test_set_is_joined_only_if_it_has_labels(opened):
    ours = {"x_train": TRIALS.T, "y_train": Y, "x_test": noise(200, 3, 9)}
    assert_trials(opened(ours, rate_hz=100))
    both = {"X_train": TRIALS[:4], "y_test": Y[4:], "X_test": TRIALS[4:], "y_train": Y[:4]}
    assert_trials(opened(both, "npz", rate_hz=100))


def test_an_array_for_each_class_is_labelled_by_its_name(opened):
    trials = noise(12, 3, 200)
    recording = opened({"left": trials[:7], "right": trials[7:]}, "npz", rate_hz=100)
    assert_trials(recording, trials, [(2.0 * n, "left" if n < 7 else "right") for n in range(12)])
    assert warned(recording, "sorted by class")


def test_more_trials_than_samples_are_told_by_the_signal(tmp_path):
    trials = noise(300, 3, 128).cumsum(axis=2)
    recording = read(write_npy(tmp_path / "a.npy", trials), rate_hz=128, unit="uV")
    assert_trials(recording, trials, [])


def test_sliding_windows_are_noticed(opened):
    signal = noise(3, 1500)
    windows = np.stack([signal[:, at : at + 200] for at in range(0, 1200, 100)])
    assert warned(opened({"X": windows[::-1]}, "npz", rate_hz=100), "share samples")
    assert not warned(opened({"X": TRIALS}, "npz", rate_hz=100), "share samples")


@pytest.mark.parametrize("way", MATLAB)
def test_fieldtrips_trials_have_their_cue_at_time_zero(opened, way):
    trials = [noise(3, 250, seed=1), noise(3, 200, seed=2)]
    data = {
        "trial": cells(*trials),
        "time": cells(*(np.arange(trial.shape[1]) / 100 - 0.5 for trial in trials)),
        "label": cells(*NAMES),
        "trialinfo": np.array([[3.0, 0.41], [4.0, 0.52]]),
        "sampleinfo": np.array([[1, 250], [401, 600]]),
    }
    recording = opened({"ft": data}, way)
    assert_trials(recording, trials, [(0.5, "3"), (3.0, "4")])
    assert (recording.rate_hz, recording.eeg_channels) == (100, tuple(NAMES))


@pytest.mark.parametrize("way", MATLAB)
@pytest.mark.parametrize("stims", [[[11, 769, 0]], [[11, 769, 0], [14, 770, 1.5], [15, 800, 0]]])
def test_openvibes_file(opened, way, stims):
    samples = noise(3, 800)
    variables = {
        "samples": samples.T,
        "samplingFreq": 100.0,
        "channelNames": cells(*NAMES),
        "sampleTime": 10 + np.arange(800)[:, None] / 100,
        "stims": np.array(stims, float),
    }
    recording = opened(variables, way)
    assert_trials(recording, [samples], [(time - 10, str(code)) for time, code, _ in stims])
    assert (recording.rate_hz, recording.eeg_channels) == (100, tuple(NAMES))
    assert not recording.source.choices["samples"].in_doubt and not recording.source.labels


@pytest.mark.parametrize("way", MATLAB)
def test_bnci_runs_give_their_cues_names_classes_and_rejected_trials(opened, way):
    runs = [noise(25, n, seed=n) for n in (500, 4000, 2000)]
    data = cells(
        bnci_run(runs[0]),
        bnci_run(runs[1], [251, 2251], [2, 1], [0, 1]),
        bnci_run(runs[2], [1], [4], [0]),
    )
    recording = opened({"data": data}, way)
    cues = [(5, "2"), (13, "1"), (13, "BAD_artifact"), (20, "4")]
    assert_trials(recording, [run[:22] for run in runs], cues)
    assert recording.eeg_channels[7:12:2] == tuple(NAMES) and len(recording.other_channels) == 3
    assert first_labels(recording) == {"2": "right", "1": "left", "4": "tongue"}
    assert Labelled(recording, {}).recording.bad_spans == ((3250, 4250),)
    assert not recording.source.choices["samples"].in_doubt


def test_a_bnci_file_of_an_unknown_set_keeps_its_trials_starts_and_says_so(opened):
    recording = opened({"data": bnci_run(noise(4, 3000), [251, 1251], [1, 2], [0, 0])})
    assert timed(recording) == [(1, "1"), (5, "2")] and warned(recording, "trial's start")


@pytest.mark.parametrize("way", MATLAB)
def test_the_competitions_cnt_is_in_tenths_of_a_microvolt(opened, way):
    counts = (10 * noise(3, 2000)).astype(np.int16)
    variables = {
        "cnt": counts.T,
        "mrk": {"pos": np.array([101, 901, 1501]), "y": np.array([1, -1, np.nan])},
        "nfo": {
            "fs": 100.0,
            "clab": cells(*NAMES),
            "classes": cells("left", "foot"),
            "xpos": Y[:3],
        },
    }
    recording = opened(variables, way)
    assert_trials(recording, [counts / 10], [(1, "1"), (9, "-1")])
    assert first_labels(recording) == {"1": "feet", "-1": "left"}


CODES = np.repeat([0, 1, 0, 2], 200)


@pytest.mark.parametrize(
    ("way", "more", "cues"),
    [
        ("5", {"marker": CODES}, [(2, "1"), (6, "2")]),
        ("npz", {"labels": CODES}, [(0, "0"), (2, "1"), (4, "0"), (6, "2")]),
        ("npz", {"events": np.array([[200, 0, 1], [600, 0, 2]])}, [(2, "1"), (6, "2")]),
        ("npz", {"onsets": [2, 6], "labels": [1, 2]}, [(2, "1"), (6, "2")]),
        ("npz", {"epos": [200, 600], "etyp": [769, 770]}, [(2, "769"), (6, "770")]),
        ("5", {"HDR": {"EVENT": {"POS": [201, 601], "TYP": [1, 2]}}}, [(2, "1"), (6, "2")]),
        ("5", {"event": cells({"latency": 201, "type": "go"})}, [(2, "go")]),
        ("npz", {"y": np.sin(np.arange(800))}, []),
    ],
)
def test_each_form_of_events_beside_unbroken_samples(opened, way, more, cues):
    samples = noise(3, 800)
    assert_trials(opened({"s": samples.T, "srate": 100} | more, way), [samples], cues)


def test_between_two_likely_arrays_the_user_chooses(opened):
    variables = {"before": noise(3, 800), "after": noise(3, 800, seed=1), "fs": 100}
    with pytest.raises(Question, match=r"before .3 × 800., after"):
        opened(variables)
    assert_trials(opened(variables, variables={"samples": "after"}), [variables["after"]], [])


def test_every_role_can_be_chosen(opened):
    trials = noise(3, 6, 200)
    variables = {"a": trials, "b": Y[:3], "y": Y, "c": 50, "fs": 9, "d": cells(*"uvwxyz")}
    chosen = {"axes": "trials-channels-samples", "labels": "b", "rate": "c", "names": "d"}
    recording = opened(variables, variables=chosen)
    assert_trials(recording, trials, [(0, "1"), (4, "2"), (8, "2")])
    assert not opened(variables, variables={"labels": "none"}).events


@pytest.mark.parametrize(
    ("chosen", "said"),
    [
        ({"samples": "Z"}, "no variable Z"),
        ({"samples": "fs"}, "not an array of samples"),
        ({"labels": "fs"}, "no label for each"),
        ({"axes": "channels-samples"}, "axes= one of"),
        ({"rate": "y"}, "neither one rate"),
        ({"names": "y"}, "not a name for each"),
    ],
)
def test_a_choice_that_does_not_fit_is_a_question(opened, chosen, said):
    with pytest.raises(Question, match=said):
        opened({"X": TRIALS, "y": Y, "fs": 100}, variables=chosen)


@pytest.mark.parametrize(
    ("samples", "labels"),
    [
        ("X", "y"),
        ("X_train", "y_train"),
        ("s1_data", "s1_labels"),
        ("s1", "s1_y"),
        ("trainX", "trainY"),
    ],
)
def test_labels_come_from_the_file_beside(tmp_path, samples, labels):
    write_npy(tmp_path / "other_labels.npy", Y[::-1])
    side = write_npy(tmp_path / f"{labels}.npy", Y)
    recording = read(write_npy(tmp_path / f"{samples}.npy", TRIALS), rate_hz=100)
    assert_trials(recording)
    assert side in recording.source.files
    assert group_files([side.name, f"{samples}.npy"]) == [[f"{samples}.npy", side.name]]
    with pytest.raises(InputError, match="beside their recording"):
        read(side, rate_hz=100)


def test_a_label_file_that_does_not_fit_is_named(tmp_path):
    write_npy(tmp_path / "y.npy", Y[:5])
    recording = read(write_npy(tmp_path / "X.npy", TRIALS), rate_hz=100)
    assert not recording.events and warned(recording, "label file does not fit")


@pytest.mark.parametrize("folder", [".", "true_labels", "../true_labels"])
def test_grazs_hidden_cues_take_their_classes_from_the_label_file(tmp_path, folder):
    (home := tmp_path / "gdf").mkdir()
    path = w.write_gdf(
        home / "A01E.gdf", w.sines(), events=[(1, 0, 768), (250, 0, 783), (750, 0, 783)]
    )
    assert warned(read(path), "A01E.mat")
    (home / folder).mkdir(exist_ok=True)
    write_mat5(home / folder / "A01E.mat", {"classlabel": np.array([[3], [1]], np.uint8)})
    recording = read(path)
    assert timed(recording)[1:] == [(1, "3"), (3, "1")]
    assert first_labels(recording) == {"3": "feet", "1": "left"}
    write_mat5(home / folder / "A01E.mat", {"classlabel": Y})
    with pytest.raises(InputError, match="6 classes for its 2 cues"):
        read(path)


def test_a_label_file_is_grouped_with_its_recording_and_a_recording_of_its_name_is_not():
    sizes = {"A01E_raw.fif": 9999, "A01E.mat": 216, "A01T.gdf": 10**7, "A01T.mat": 10**7}
    assert group_files(sizes, sizes) == [["A01E_raw.fif", "A01E.mat"], ["A01T.gdf"], ["A01T.mat"]]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    with pytest.raises(InputError, match=r"pickled.*numpy.savez"):
        read(write_npy(tmp_path / "a.npy", trap))
    np.savez(tmp_path / "a.npz", X=TRIALS, y=Y, info=trap)
    assert warned(read(tmp_path / "a.npz", rate_hz=100), "never opened: info")
    write_npy(tmp_path / "y.npy", trap)
    assert warned(read(write_npy(tmp_path / "X.npy", TRIALS), rate_hz=100), "Pickled")
    assert not (tmp_path / "sprung").exists()


def test_a_zip_of_folders_is_not_taken_for_one_recording(tmp_path):
    with pytest.raises(InputError, match="zip"):
        read(write_npz(tmp_path / "a.zip", {"left/a": TRIALS}))


def test_a_clock_and_labels_among_the_channels_are_not_eeg(tmp_path):
    eeg, labels = noise(3, 1000), np.repeat([0, 1, 0, 2], 250)
    np.save(tmp_path / "a.npy", np.vstack([np.arange(1000) / 250, eeg, np.zeros(1000), labels]).T)
    recording = read(tmp_path / "a.npy", rate_hz=250)
    assert recording.other_channels == ("Channel 1", "Channel 6")
    np.testing.assert_allclose(recording.read()[:3], eeg, rtol=1e-6)
    assert warned(recording, "Channel 6", "--event-column")
    chosen = read(tmp_path / "a.npy", rate_hz=250, event_column="Channel 6")
    assert timed(chosen) == [(0, "0"), (1, "1"), (2, "0"), (3, "2")]


def test_arrays_that_were_saved_without_names_are_paired_only_if_there_is_one_pair(tmp_path):
    np.savez(tmp_path / "a.npz", TRIALS, Y)
    assert_trials(read(tmp_path / "a.npz", rate_hz=100))
    np.savez(tmp_path / "a.npz", TRIALS, Y, TRIALS + 1, 3 - Y)
    assert read(tmp_path / "a.npz", rate_hz=100).events == ()


def test_a_gzipped_recording_finds_its_graz_labels(tmp_path):
    raw = w.mne_raw(w.sines(), events=[(1, 0, "783"), (4, 0, "783")])
    path = w.write_mne(tmp_path / "A01E_raw.fif.gz", raw)
    write_mat5(tmp_path / "A01E.mat", {"classlabel": np.array([2, 1])})
    assert timed(read(path)) == [(1, "2"), (4, "1")]
