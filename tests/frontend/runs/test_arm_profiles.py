"""From a run of the simulated arm to a model that aims at its velocities, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from bciweb.cli import main
from decoding.velocity.profile_table import from_table
from tests.frontend import steps
from tests.frontend.runs.test_arm import carry_on, press_if_there, says
from tests.frontend.runs.test_car import start


@pytest.mark.long
@pytest.mark.timeout(600)  # the arm moves in real time
def test_the_arms_reaches_are_recorded_and_chosen_for_a_training(lab, open_page, tmp_path):
    assert main(["simulate", "reach", "--out", str(tmp_path / "a.fif"), "--trials", "5"]) == 0
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [tmp_path / "a.fif"])
    session = page.url
    lab.await_rig()
    page.goto(study + "runs/new/")
    page.get_by_text("The keyboard").click()
    page.get_by_label("Robot", exact=True).select_option("jaco")
    start(page, "profiles", repeats=1)
    go = page.locator("[data-press=go]:enabled")
    carry_on(page, lab, lambda: says(page, "mean speed"), holding=lambda: press_if_there(go))
    expect(page.locator("#profiles")).to_contain_text("Simulated arm")
    expect(page.locator("#profile-plot .legend")).to_contain_text("backward")
    expect(page.locator("main")).not_to_contain_text("Success rate")
    with page.expect_download() as download:
        steps.link(page, "Download the table").click()
    assert len(from_table(download.value.path().read_text(), "it").velocities) == 6

    page.goto(session)
    steps.link(page, "Train a model").click()
    page.locator("[name=decoder][value=mlr]").check()
    page.get_by_label("Velocity of each direction").select_option("run-1")
    steps.button(page, "Start training").click()
    page.get_by_role("link", name=re.compile("Open the model|Read the score")).click(
        timeout=180_000
    )
    expect(page.locator("main")).to_contain_text("The simulated arm's own reaches in run 1")
