"""From a model's forecast to a rehearsal that is watched, in Chromium."""

import pytest
from playwright.sync_api import expect

from decoding.fif import write_fif
from tests.decoding.planted import planted
from tests.frontend import steps
from tests.frontend.runs import steps as live


@pytest.mark.timeout(900)  # the worker runs at a low priority, so a busy machine starves it
@pytest.mark.long
def test_a_forecast_appears_by_itself_and_its_rehearsal_can_be_watched(lab, open_page, tmp_path):
    paths = [tmp_path / f"{name}_raw.fif" for name in ("first", "second")]
    for seed, path in enumerate(paths):
        write_fif(planted(seed, each=10), path)
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.new_subject(page)
    session = steps.new_session(page)
    steps.upload(page, paths[:1])
    steps.start_training(page, "tangent")
    steps.read_score(page)
    model, forecast = page.url, page.locator("#forecast")
    expect(forecast).to_contain_text("the fold that held it out", timeout=300_000)
    expect(forecast.locator("h2")).to_have_text("Forecast Rehearsed")

    page.goto(session)
    steps.upload(page, paths[1:])
    page.goto(model)
    expect(forecast).to_contain_text("from 1 later recording", timeout=300_000)
    steps.link(forecast.get_by_role("row", name="Choose a goal"), "Watch").click()
    expect(page.get_by_label("second_raw.fif", exact=False).last).to_be_checked()
    expect(page.locator("[name=rehearsed]:visible")).to_have_count(1)  # not the one it learnt from
    page.get_by_label("Robot", exact=True).select_option("car")
    live.start_run(page)
    expect(page.locator("h1")).to_contain_text("Rehearsed")
    live.arm(page)
    expect(page.locator("#bars li")).to_have_count(2)
    live.end_run(page)
    expect(page.locator(".stats").first).to_contain_text("Success rate Rehearsed")
    expect(steps.button(page, "Train on its trials")).to_have_count(0)

    log = live.download_run(page, tmp_path / "run")
    assert [path.name for path in (tmp_path / "run").iterdir()] == ["log.jsonl"]
    attempt, decision = (
        next(entry for entry in log if entry["kind"] == kind) for kind in ("attempt", "decision")
    )
    assert decision["predicted"] in attempt["measures"]["played"]
