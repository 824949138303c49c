"""Donors and a velocity's report in Chromium, on the real server and worker."""

import pytest
from playwright.sync_api import expect

from decoding.fif import write_fif
from tests.decoding.decoders.lagged_linear.test_decoder import following
from tests.frontend import steps
from tests.sessions.factories import LABELS, write_eeg


def add_subject(page, study, code, path, labels=None):
    page.goto(study)
    steps.new_subject(page, code)
    steps.new_session(page)
    steps.upload(page, [path])
    if labels:
        steps.label(page, labels)


def read_score(page):
    steps.link(page, "Read the score").click(timeout=300_000)


@pytest.mark.timeout(900)  # the worker runs at a low priority, so a busy machine starves it
@pytest.mark.long
def test_ticked_donors_and_a_velocitys_head_maps(lab, open_page, tmp_path):
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    add_subject(page, study, "Ann", write_eeg(tmp_path / "ann.fif", 1), LABELS)
    add_subject(page, study, "Bob", write_eeg(tmp_path / "bob.fif", 2), LABELS)

    steps.link(page, "Train a model").click()
    donors = page.locator("#donors")
    expect(page.locator("[name=decoder][value='auto']")).to_be_checked()
    expect(donors.get_by_label("bob.fif")).to_be_hidden()
    donors.get_by_label("Everyone else").check()
    expect(donors.get_by_label("ann.fif")).to_be_checked()
    steps.button(page, "Start training").click()
    read_score(page)
    expect(donors).to_have_text("Ann ann.fif")
    expect(page.locator("#choice")).to_contain_text("donors and own trials")
    steps.link(page, "Train again").click()
    expect(donors.get_by_label("ann.fif")).to_be_checked()

    write_fif(following(), tmp_path / "cy.fif")
    add_subject(page, study, "Cy", tmp_path / "cy.fif")
    steps.start_training(page, "lagged-linear")
    read_score(page)
    expect(page.locator("#goodness")).to_contain_text("offline, not achievable live")
    expect(page.locator("#patterns .heatmaplayer image")).to_have_count(2)
    expect(page.locator("#velocity .legend")).to_contain_text("Targetlagged-linear")
