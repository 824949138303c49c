"""Against Django's own test server, with this process as the worker."""

import numpy as np
import pytest
from django.urls import reverse
from playwright.sync_api import expect

from decoding.fif import write_fif
from decoding.readers import read
from decoding.recording import Recording
from sessions.imports.adding import add_recording
from tests.frontend import steps
from tests.frontend.steps import button, link
from tests.sessions.factories import LABELS, RATE_HZ, run_jobs, write_eeg
from tests.sessions.review.runs import NOTE, stored_run


@pytest.fixture
def page(live_server, owner, open_page):
    page = open_page(base_url=live_server.url, viewport={"width": 1280, "height": 1000})
    steps.sign_in(page, "/", owner.username)
    return page


def work(page):
    expect(page.locator("[data-busy]")).to_be_visible()
    run_jobs()


def point(page, canvas, share):
    """A place on a canvas's time axis, which begins after the names."""
    box = page.locator(canvas).bounding_box()
    return box["x"] + 56 + share * (box["width"] - 56), box["y"] + box["height"] / 2


def test_from_proposals_to_marks_to_figures(page, session, tmp_path):
    clean = read(write_eeg(tmp_path / "clean.fif"))
    samples = np.vstack([clean.read(), np.random.default_rng(0).normal(1, 0.01, clean.n_samples)])
    samples[1] = 0
    samples[4, 23 * RATE_HZ : 24 * RATE_HZ] += np.sin(np.arange(RATE_HZ))
    spoilt = Recording.from_array(
        samples, RATE_HZ, clean.eeg_channels, ["AccX"], events=clean.events
    )
    write_fif(spoilt, tmp_path / "spoilt.fif")
    row = add_recording(session, [tmp_path / "spoilt.fif"], name="Spoilt", labels=LABELS)
    run_jobs(row)
    page.goto(row.get_absolute_url())
    link(page, "Review").click()
    work(page)
    expect(page.locator("#movement")).to_contain_text("1 of 12 trials (left 1)")
    button(page, "Accept all").click()
    expect(page.locator("#marked li")).to_contain_text(["Flat", "Movement at AccX"])

    traces = ".trace-area > canvas"
    page.get_by_label("Drag to mark").check()
    page.mouse.move(*point(page, traces, 0.8))
    page.mouse.down()
    page.mouse.move(*point(page, traces, 0.9), steps=3)
    page.mouse.up()
    button(page, "Edit 8.0 to 9.0 s").click()
    page.get_by_label("To (s)").fill("9.5")
    page.get_by_label("Reason").fill(NOTE)
    button(page, "Save the segment").click()
    expect(page.locator("#marked")).to_contain_text(f"8.0 to 9.5 s{NOTE}")
    button(page, "Remove Cz").click()
    expect(button(page, "Accept Cz")).to_be_visible()
    button(page, "Undo").click()
    expect(button(page, "Remove Cz")).to_be_visible()
    expect(page.locator("#cost")).to_contain_text("2 of 12 trials")
    row.refresh_from_db()
    assert row.review["segments"][0]["stop"] == 9.5 * RATE_HZ

    page.locator(traces).press("+")
    expect(page.get_by_label("Time shown")).to_have_value("5")
    page.locator("#overview").click(position={"x": 10, "y": 5})
    expect(page.locator(traces)).to_have_attribute("data-view", f"0:{5 * RATE_HZ}:0")

    link(page, "Figures").click()
    work(page)
    expect(page.locator("#topographies")).to_contain_text("Mu, 8–13 Hz")
    page.get_by_label("Channel", exact=True).select_option(label="C4")
    expect(page.locator("#time-frequency")).to_contain_text("left at C4, 5 trials")
    expect(page.locator("#spectra")).to_contain_text("Cz (bad)")


def test_a_run_is_played_paused_and_scrubbed(page, session):
    page.goto(reverse("playback", args=[stored_run(session).pk]))
    work(page)
    page.get_by_role("button", name=NOTE).click()
    expect(page.locator("#clock")).to_have_text("0:42.0 of 1:35.0")
    expect(page.locator("#car")).to_have_attribute("transform", "translate(0.42 0) rotate(0)")
    expect(page.locator("#decision")).to_have_text("right")
    expect(page.locator("#cue")).to_have_text("right")
    expect(page.locator("#near-head")).to_be_visible()

    page.mouse.click(*point(page, "#whole", 10.25 / 95))
    expect(page.locator("#car")).to_have_attribute("transform", "translate(0.1 0) rotate(0)")
    expect(page.locator("#decision")).to_have_text("left")
    assert page.locator(".track").get_attribute("points") == "0.1,0"

    page.get_by_role("slider", name="Time in the run").press("End")
    page.keyboard.press("PageUp")
    page.get_by_label("Speed").select_option("10")
    button(page, "Play").click()
    expect(page.locator("#clock")).to_have_text("1:35.0 of 1:35.0")
    button(page, "Play").click()
    button(page, "Pause").click()
    paused = page.locator("#clock").inner_text()
    page.wait_for_timeout(200)
    assert page.locator("#clock").inner_text() == paused
    assert not page.locator("#stop, #arm, #safety").count()
