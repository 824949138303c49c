"""Arrays, channel names and a class for each file: asked once, on a page, in a batch or by API."""

import numpy as np
import pytest
from playwright.sync_api import expect

from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording, open_whole
from sessions.runs.starting import replay_source
from sessions.training.services import inputs_of
from tests.decoding.readers import writers as w
from tests.decoding.readers.arrays.writers import noise, write_mat5, write_npy, write_npz
from tests.decoding.readers.samples import EEG, TIME_S
from tests.frontend import steps
from tests.frontend.api.test_operations import call  # noqa: F401
from tests.frontend.imports.test_batches import announce, drop, empty, submit  # noqa: F401
from tests.frontend.imports.test_questions import answer, imported  # noqa: F401
from tests.sessions.factories import run_jobs

# ruff: noqa: F811

Y = np.array([1, 2, 2, 1])


def write_trials(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    held = {"X": noise(4, 3, 200, seed=seed), "y": Y, "<i>cue": Y[::-1] + 5}
    return (write_npz if path.suffix == ".npz" else write_mat5)(path, held)


def by_name():
    return {row.name: row for row in Recording.objects.all()}


def test_arrays_are_shown_and_one_answer_reads_them_all(imported, answer, signed_in, tmp_path):
    row, _ = (imported(write_trials(tmp_path / f"{n}.mat", n)) for n in (0, 1))
    page = signed_in.get(row.get_absolute_url()).text
    assert "4 trials × 3 channels × 200 samples, as proposed" in page and "<i>" not in page
    assert "Confirm for all 2 files" in page
    assert "This field is required" in answer(row).text
    answer(row, rate_hz=100, choose_labels="X")
    assert "X has no label for each" in signed_in.get(row.get_absolute_url()).text
    answer(row, "correct_all", rate_hz=100, channel_names="C3 Cz C4", choose_labels="_i_cue")
    for one in by_name().values():
        assert one.ready and one.class_counts == {"6": 2, "7": 2}
        assert open_whole(one).eeg_channels == ("C3", "Cz", "C4")
    assert replay_source(row)["corrections"]["variables"] == {"labels": "_i_cue", "samples": "X"}


def test_a_confirmed_proposal_stays_and_other_samples_lose_the_marks(imported, answer, tmp_path):
    held = {"a": noise(3, 800), "b": noise(3, 700, seed=1), "fs": 100}
    answer(row := imported(write_mat5(tmp_path / "a.mat", held)))
    assert open_whole(row).n_samples == 800
    Recording.objects.update(review={"channels": [{"name": "Channel 2"}]})
    answer(row, unit="uV")
    assert open_recording(row).bad_channels == ("Channel 2",)
    answer(row, choose_samples="b")
    assert (open_whole(row).n_samples, row.review) == (700, {})


def test_new_names_keep_the_marks_date_the_results_and_can_go_to_all(imported, answer, tmp_path):
    names = ["Ch1", "Ch2", "Ch3"]
    row, alike = (
        imported(w.write_edf(tmp_path / f"{n}.edf", noise(3, 2000, seed=n), names)) for n in (0, 1)
    )
    Recording.objects.filter(pk=row.pk).update(review={"channels": [{"name": "Ch2"}]})
    answer(alike, rate_hz=500)
    before = inputs_of([alike])
    answer(row, "correct_all", channel_names="C3, Cz, C4")
    alike.refresh_from_db()
    assert open_recording(row).bad_channels == ("Cz",) and inputs_of([alike]) != before
    assert (alike.summary["eeg_channels"], alike.rate_hz) == (["C3", "Cz", "C4"], 500)


def test_each_table_takes_the_class_of_its_own_name(imported, answer, signed_in, tmp_path):
    for n, name in enumerate(("Left.csv", "Right.csv")):
        columns = dict(zip(w.NAMES, noise(3, 400, seed=n), strict=True))
        row = imported(w.write_text(tmp_path / name, w.table_text(columns)))
    assert 'name="file_class" value="right"' in signed_in.get(row.get_absolute_url()).text
    answer(row, "correct_all", rate_hz=100, file_class="right")
    counts = {name: one.class_counts for name, one in by_name().items()}
    assert counts == {"Left.csv": {"left": 1}, "Right.csv": {"right": 1}}
    answer(row, rate_hz=100, file_class="rest")
    assert row.labels == {"whole file: rest": "rest"}


def test_the_api_answers_for_all_and_chooses_a_marker_stream(imported, call, tmp_path):
    row, _ = (imported(write_trials(tmp_path / f"{n}.npz", n)) for n in (0, 1))
    assert call(f"GET /recordings/{row.pk}")["question"]["choices"]["samples"]["chosen"] == "X"
    given = {"rate_hz": 100, "channel_names": ["C3", "-", "C4"], "variables": {"labels": "none"}}
    call(f"PUT /recordings/{row.pk}/corrections?for_all=true", given)
    run_jobs()
    for one in by_name().values():
        assert one.summary["eeg_channels"] == ["C3", "C4"] and not one.event_counts
    markers = (w.xdf_stream(n, [101.0], [f"m{n}"], name=f"s{n}") for n in (2, 3))
    row = imported(w.write_xdf(tmp_path / "a.xdf", w.xdf_stream(1, 100 + TIME_S, EEG), *markers))
    call(f"PUT /recordings/{row.pk}/corrections", {"marker_stream": "s3"})
    run_jobs(row)
    assert row.event_counts == {"m3": 1}


def test_a_batch_asks_once_for_each_layout(drop, submit, tmp_path):
    folder = tmp_path / "lab"
    for n in (1, 2):
        write_trials(folder / f"S{n}" / f"{n}.npz", n)
    write_npy(folder / "S3" / "X.npy", noise(4, 3, 200, seed=3))
    write_npy(folder / "S3" / "y.npy", Y)
    w.write_gdf(folder / "A01E.gdf", w.sines(), events=[(250, 0, 783), (750, 0, 783)])
    (folder / "true_labels").mkdir()
    write_mat5(folder / "true_labels" / "A01E.mat", {"classlabel": Y[:2]})
    batch = drop(folder)
    assert len(batch.proposal["questions"]) == 2 and not batch.proposal["left_out"]
    sent = {"q0-unit": "", "q0-channel_names": "C3,Cz,C4", "q1-unit": ""}
    assert "This field is required" in submit(batch, **sent).text
    submit(batch, **sent, **{"q0-rate_hz": "100"})
    rows = by_name()
    for name in "1.npz", "2.npz":
        assert rows[name].class_counts == {"1": 2, "2": 2}
        assert rows[name].summary["eeg_channels"] == ["C3", "Cz", "C4"]
    assert rows["X.npy"].question["n_events"] == 4  # left open, so its page asks
    assert rows["A01E.gdf"].class_counts == {"left": 1, "right": 1}


def write_classes(folder, names, count):
    for row, name in enumerate(names):
        for n in range(count):
            samples = noise(3, 400, seed=100 * row + n)
            samples[row] *= 3
            write_npy(folder / name / f"{n}.npy", samples)
    return folder


def test_the_api_takes_a_batchs_classes_from_its_folders(drop, call, tmp_path):
    batch = drop(write_classes(tmp_path / "lab", ("maths", "music"), 1))
    answers = {"questions": [{"number": 0, "rate_hz": 100}], "classes_from": "folder"}
    call(f"PATCH /imports/{batch.pk}", {"revision": batch.revision, **answers})
    call(f"POST /imports/{batch.pk}/confirm")
    run_jobs()
    rows = by_name()
    counts = {name: row.class_counts for name, row in rows.items()}
    assert counts == {"maths 0.npy": {"maths": 1}, "music 0.npy": {"music": 1}}
    assert len({row.session_id for row in rows.values()}) == 1


@pytest.mark.long
def test_class_folders_go_from_a_drop_to_a_score(lab, open_page, tmp_path):
    folder = write_classes(tmp_path / "lab", ("left", "right"), 6)
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.link(page, "Import a whole study").click()
    page.wait_for_load_state()
    steps.drop(page, folder)
    expect(page.locator("#totals")).to_have_text("1 subject, 1 session, 12 recordings")
    page.wait_for_load_state()
    page.get_by_label("Rate (Hz)").fill("100")
    page.get_by_label("Channels", exact=True).fill("C3, Cz, C4")
    steps.button(page, "Confirm and import").click()
    expect(page.locator("#recordings tbody tr")).to_have_count(12)
    expect(page.locator("[data-busy]")).to_have_count(0)
    page.locator("#recordings tbody tr").first.get_by_role("link").nth(1).click()
    steps.start_training(page, "tangent")
    assert steps.read_score(page) == 1
