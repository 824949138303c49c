"""What a user does on the live pages."""

import io
import json
import re
import zipfile
from contextlib import suppress

from playwright.sync_api import expect

from tests.frontend.steps import button, tab


def shorten_protocol(page, *, trials, task_s):
    """Give the study a quick copy of `left-right`, which then heads the list of protocols."""
    tab(page, "Protocols")
    page.locator("button[value=left-right]").click()
    for name in ("left", "right", "rest"):
        page.get_by_label(f"Trials: {name}").fill(str(trials))
    for phase, seconds in (("cross", 0.2), ("task", task_s), ("break", 0.2)):
        page.get_by_label(f"Seconds: {phase} phase").fill(str(seconds))
    page.locator("[name=lead_in_s]").fill("0.5")
    page.locator("[name=practice_trials]").fill("0")
    button(page, "Save protocol").click()
    page.wait_for_load_state()


def state(page):
    return page.locator("#safety-state")


def start_run(page, name="Start the run"):
    button(page, name).click()
    page.wait_for_url(re.compile(r"/runs/\d+/$"))
    expect(state(page)).to_have_text(re.compile("Disarmed|Ready"))
    return page.url


def arm(page, name="Arm"):
    """A loaded machine can stall long enough to lose the click, or to stop the robot at once."""
    for _ in range(3):
        button(page, name).click()
        with suppress(AssertionError):
            expect(state(page)).to_contain_text("Armed", timeout=15_000)
            return
        expect(state(page)).not_to_have_text("State unknown")
        if "Armed" in state(page).inner_text():
            return
        if state(page).inner_text() == "Stopped":
            button(page, "Reset").click()
    expect(state(page)).to_contain_text("Armed")


def record_to_the_end(page):
    """A loaded machine can pause the calibration run. An operator would resume it."""
    for _ in range(5):
        expect(state(page)).to_have_text(re.compile("All trials recorded|Paused"))
        if state(page).inner_text() != "Paused":
            break
        assert "missing" not in page.locator("#safety-reason").inner_text(), "no sample was lost"
        button(page, "Resume").click()
        expect(state(page)).not_to_have_text("Paused")
    expect(state(page)).to_have_text("All trials recorded")


def expect_moving(page, moving=True):
    expect(page.locator("#robot")).to_have_attribute("data-moving", str(moving).lower())


def end_run(page, name="End the run"):
    button(page, name).click()
    expect(page.get_by_role("heading", name="Who did what")).to_be_visible()


def download_run(page, folder):
    """Unpack the stored run into `folder`, and return its log's entries."""
    body = page.request.get(page.url.removesuffix("screen/") + "download/").body()
    zipfile.ZipFile(io.BytesIO(body)).extractall(folder)
    return [json.loads(line) for line in (folder / "log.jsonl").read_text("utf-8").splitlines()]
