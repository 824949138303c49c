"""Two days of a real OpenBCI study, from a dropped folder to a score, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.frontend import steps

ELECTRODES = "C3, C4, Cz, FC1, FC2, FC5, FC6, CP1, CP2, CP5, CP6"


@pytest.mark.long
def test_two_days_go_from_a_drop_to_a_score_by_held_out_day(shared_eeg, lab, open_page):
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.link(page, "Import a whole study").click()
    page.wait_for_load_state()
    steps.drop(page, (shared_eeg / "openbci-days").resolve())
    expect(page.locator("#totals")).to_have_text("1 subject, 2 sessions, 11 recordings")
    page.wait_for_load_state()
    expect(page.locator("[data-question]")).to_contain_text("5 are flat: Channel 12")
    page.get_by_label("Channels", exact=True).fill(ELECTRODES + ", -" * 5)
    for event, name in {"2": "left", "3": "right"}.items():
        page.get_by_label(f"Class of {event}", exact=True).fill(name)
    steps.button(page, "Set them to executed").click()
    steps.button(page, "Confirm and import").click()
    rows = page.locator("#recordings tbody tr")
    expect(rows).to_have_count(11, timeout=180_000)
    expect(page.locator("[data-busy]")).to_have_count(0, timeout=180_000)
    expect(rows.first).to_contain_text("S01 · day1")
    steps.link(page, "run07.xdf").click()
    page.get_by_text("Each gap’s time and length").click()
    expect(page.locator("#gaps tbody tr").first).to_have_text(re.compile(r"2\d\.\d\d s0\.\d{3} s"))

    steps.tab(page, "Recordings")
    steps.link(page, "Train a model").click()
    page.wait_for_load_state()
    for day in "day1", "day2":
        page.get_by_role("checkbox", name=f"S01 · {day}").check()
    expect(page.locator("#totals")).to_contain_text("220 trials")
    page.locator("[name=decoder][value=tangent]").check()
    page.get_by_label("Hold out by").select_option("session")
    steps.button(page, "Start training").click()
    assert steps.read_score(page) > 0.65
    expect(page.locator("main")).to_contain_text("In 2 folds, by day")
    expect(page.locator("main")).to_contain_text("how well the model works on another day")
    folds = page.get_by_role("row").filter(has_text=re.compile(r"^\s*S01 .*day[12]"))
    expect(folds).to_contain_text(["day1", "day2"])
