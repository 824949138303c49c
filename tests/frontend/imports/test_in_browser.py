"""A folder dropped in Chromium, on the real server and worker."""

import pytest
from playwright.sync_api import expect

from tests.frontend import steps
from tests.frontend.imports.test_batches import write_runs


@pytest.mark.long
def test_a_dropped_folder_is_proposed_labelled_and_made(lab, open_page, tmp_path):
    folder = write_runs(tmp_path / "lab", "P1/day1/a.edf", "P1/day2/b.edf", "P2/S002R04.edf")
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.link(page, "Import a whole study").click()
    page.wait_for_load_state()
    steps.drop(page, folder)
    expect(page.locator("#totals")).to_have_text("2 subjects, 3 sessions, 3 recordings")
    page.wait_for_load_state()
    steps.button(page, "EEGMMIDB both fists or feet").click()
    steps.button(page, "Set them to executed").click()
    page.get_by_label("Subject").first.fill("P3")
    steps.button(page, "Confirm and import").click()
    rows = page.locator("#recordings tbody tr")
    expect(rows).to_contain_text(["fists 1", "left 1"], use_inner_text=True)
    expect(rows).to_contain_text(["P1 · day2", "P3 · day1", "S002 · Imagined"])
    steps.link(page, "P3 · day1").click()
    expect(page.locator(".page-head")).to_contain_text("executed movement")
