"""A report opened from disk, and a model moved between two real installations."""

import io
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import replay
from decoding.readers import read
from frontend.exports import reports
from sessions.training.services import queue_training
from tests.frontend import steps
from tests.frontend.exports.results import ATTACK, make_comparison, make_run
from tests.frontend.runs import steps as live
from tests.sessions.factories import add_eeg, run_jobs, train_model, write_eeg


def saved(page, figure, form):
    with page.expect_download() as download:
        figure.get_by_role("button", name=f"Save the figure as {form}").click()
    assert download.value.suggested_filename.endswith(f" (simulated).{form.lower()}")
    return download.value.path().read_bytes()


@pytest.mark.long
def test_a_studys_report_draws_every_part_with_no_network(session, owner, tmp_path, open_page):
    first = train_model(session, tmp_path, simulated=True)
    other = session.study.subjects.create(code="S02").sessions.create()
    recordings = [add_eeg(other, tmp_path, seed, {"T1": ATTACK, "T2": "b"}) for seed in (3, 4)]
    run_jobs(queue_training(recordings, Plan(split="random"), user=owner))
    make_comparison([session], owner)
    make_run(first, owner)
    parts = [part for _, part in reports.study_parts(session.study)]
    (tmp_path / "report.html").write_text(reports.document(parts), encoding="utf-8")

    page = open_page((tmp_path / "report.html").as_uri(), offline=True)
    _, comparison, simulated, real, run = page.locator(".part").all()
    expect(comparison.locator("[data-confusion] .heatmaplayer image")).to_have_count(2)
    expect(simulated.locator("#confusion .ytick")).to_have_text(["left", "right"])
    expect(real.locator("#confusion .ytick")).to_have_text([ATTACK, "b"])
    expect(real.locator("#confusion .gtitle")).to_have_text("Optimistic split")
    for figure in simulated.locator("#confusion"), run.locator("#paths"):
        assert "Simulated EEG" in ElementTree.fromstring(saved(page, figure, "SVG")).itertext()
    picture = Image.open(io.BytesIO(saved(page, simulated.locator("#interval"), "PNG")))
    assert picture.width > 2000 and len(picture.getcolors(10**6)) > 20


@pytest.mark.long
def test_a_model_moves_to_another_installation_and_drives(session, store, tmp_path, lab, open_page):
    here = store / train_model(session, tmp_path, rests=True).file.name
    (tmp_path / "Ours.model").write_bytes(here.read_bytes())
    unseen = write_eeg(tmp_path / "unseen.fif", seed=9, rests=True)

    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [unseen])
    steps.tab(page, "Models")
    steps.link(page, "Upload a model").click()
    page.locator("input[type=file]").set_input_files(tmp_path / "Ours.model")
    steps.link(page, "Ours").click()
    expect(page.get_by_text("trained elsewhere")).to_be_visible()
    steps.link(page, "Drive a robot").click()
    live.start_run(page)
    live.arm(page)
    live.expect_moving(page)
    live.end_run(page)

    decisions = [one for one in live.download_run(page, tmp_path) if one["kind"] == "decision"]
    expected = {one.sample: one.probabilities for one in replay(Model.load(here), read(unseen))}
    assert decisions
    for one in decisions:
        assert one["probabilities"] == pytest.approx(expected[one["sample"]], abs=1e-9)
