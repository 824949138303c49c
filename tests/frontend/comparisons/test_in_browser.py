"""A small comparison of simulated subjects in Chromium, on the real server and worker."""

import pytest
from playwright.sync_api import expect

from tests.frontend import steps


@pytest.mark.timeout(600)  # the worker runs at a low priority, so a busy machine starves it
@pytest.mark.long
def test_from_simulated_subjects_to_a_papers_tables(lab, open_page):
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    for person in range(3):
        page.goto(study)
        steps.new_subject(page, f"S{person + 1}")
        steps.new_session(page)
        steps.link(page, "Add a simulated recording").click()
        expect(page.get_by_label("Person")).to_have_value(str(person))
        page.get_by_label("Protocol").select_option("left-right")
        steps.button(page, "Add the recording").click()
        expect(page.locator("#recordings")).to_contain_text(f"simulated participant {person}")

    steps.tab(page, "Comparisons")
    steps.link(page, "Compare decoders").click()
    page.get_by_text("MDCBN: reaching").click()
    expect(page.locator("#totals")).to_have_text("3 subjects, 6 decoders: 18 cells to score")
    for name in ("mdcbn", "krr", "lstm", "eegnet"):
        page.get_by_label(name, exact=True).uncheck()
    page.get_by_text("Decoder settings").click()
    for decoder, settings in {"mlr": {}, "shallow": {"epochs": "2", "filters": "4"}}.items():
        page.locator(f"[data-decoder={decoder}] summary").click()
        for name, value in (settings | {"channels": "C3,C4"}).items():
            page.locator(f"[name=set-{decoder}-{name}]").fill(value)
    steps.button(page, "Start the comparison").click()

    expect(page.locator("#progress")).to_contain_text("of 6 cells scored")
    tests = page.locator("#tests-imagined")
    expect(tests).to_contain_text("ANOVA on 3 subjects", timeout=400_000)
    expect(tests).to_contain_text("mlr − shallow")
    expect(page.locator("#scores-imagined h2")).to_contain_text("CC, all axes Simulated")
    expect(page.locator("[data-scores] .gtitle")).to_have_text("Simulated EEG")
    expect(page.locator("[data-curves] .scatterlayer .trace")).to_have_count(4)
    expect(page.locator("[data-confusion] .heatmaplayer image")).to_have_count(2)
    with page.expect_download() as download:
        steps.link(page, "Scores as CSV").click()
    assert "simulated" in download.value.suggested_filename

    page.locator(".scores tbody a").first.click()
    expect(page.locator("#velocity .legend")).to_contain_text("Targetmlrshallow")
    expect(page.locator("#paths .legend")).to_contain_text("left")
