"""The cursor's two tasks in a browser, from a recording to their reports."""

import re

import pytest
from playwright.sync_api import expect

from bciweb.cli import main
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.runs.test_arm import carry_on, picture, says
from tests.frontend.steps import button, link

pytestmark = pytest.mark.timeout(600)  # the cursor moves in real time
BY_HAND = {"gain_x": 1, "gain_y": 1, "drift_s": 0}


def start(page, robot, task, **settings):
    page.get_by_label("Robot", exact=True).select_option(robot)
    page.locator(f"[data-when='task={task}'] summary").click()
    for name, value in (BY_HAND | settings).items():
        field = page.locator(f"[name='task-{task}-{name}']")
        field.set_checked(value) if isinstance(value, bool) else field.fill(str(value))
    live.start_run(page)


@pytest.mark.long
def test_from_a_recording_to_targets_and_the_arm(lab, open_page, tmp_path):
    file, page = tmp_path / "cursor.fif", open_page()
    assert main(["simulate", "cursor", "--out", str(file), "--skill", "3", "--trials", "2"]) == 0
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [file])
    steps.start_training(page, "lagged-linear")
    model = link(page, "Read the score").get_attribute("href", timeout=180_000)
    page.goto(lab.url.rstrip("/") + model)
    link(page, "Drive a robot").click()

    start(page, "screen", "targets", trials=1, rest_s=1)
    page.get_by_label("Faster, vertical").click()
    expect(page.get_by_label("Vertical gain")).to_have_value("1.25")
    carry_on(page, lab, lambda: says(page, "Who did what"))
    expect(page.locator("#hits tr").last).to_contain_text("100% (1/1)")
    expect(page.locator("#gains tbody")).to_contain_text(re.compile(r"attempt \d+\s*1\.0\s*1\.25"))
    expect(page.locator("#paths .js-line").first).to_be_attached()

    link(page, "Run again").click()
    start(page, "servo", "sequence", left_deg=130)
    expect(page.locator(".space-caption")).to_contain_text("base 90°")
    upright = picture(page)
    carry_on(page, lab, lambda: says(page, "base 130°"))
    assert picture(page) != upright
    button(page, "End the run").click()
    expect(page.locator("#sequences tbody tr").last).to_contain_text(re.compile(r"L\s+Void"))
    expect(page.locator("#angles .legendtext")).to_have_count(6)
