"""The researcher's path in Chromium, on the real server and worker."""

import shutil

import pytest
from playwright.sync_api import expect

from sessions.storage.pieces import PIECE_BYTES
from tests.frontend import steps
from tests.sessions.factories import LABELS, write_eeg


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.mark.timeout(600)  # the worker runs at a low priority, so a busy machine starves it
@pytest.mark.long
def test_from_dropped_files_to_a_score(lab, open_page, tmp_path):
    page = open_page(allow=["ERR_CONNECTION_RESET"])
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    steps.new_subject(page)
    session = steps.new_session(page)

    # A file of two pieces, the second of which fails once.
    long = write_eeg(tmp_path / "long.fif", 1, ("T1", "T2") * 6 + ("T0",) * 420)
    short = write_eeg(tmp_path / "short.fif", 2, ("T1", "T2") * 6 + ("T0",))
    assert long.stat().st_size > PIECE_BYTES
    page.route(f"**/*offset={PIECE_BYTES}", lambda route: route.abort("connectionreset"), times=1)
    steps.upload(page, [long, short])
    page.locator("input[type=file]").set_input_files(shutil.copy(short, tmp_path / "twin.fif"))
    expect(page.get_by_role("list", name="Uploads")).to_contain_text("already has it")

    steps.link(page, "long.fif").click()
    expect(page.locator("canvas")).to_have_attribute("data-start", "0")
    steps.button(page, "Later").click()
    expect(page.locator("canvas")).to_have_attribute("data-start", "1280")
    with page.expect_download() as download:
        steps.link(page, "long.fif").click()
    assert download.value.path().read_bytes() == long.read_bytes()

    page.goto(session)
    steps.label(page, LABELS)
    steps.start_training(page)
    assert steps.read_score(page) > 0.9
    model = page.url
    expect(page.locator("#summary")).to_contain_text("24 held-out trials")
    expect(page.locator("#confusion .annotation")).to_have_count(4)

    # A network's loss is drawn while it trains, and it can be cancelled.
    page.goto(session)
    job = steps.start_training(page, "shallow", epochs=1000, patience=1000)
    expect(page.locator("#losses .scatterlayer .trace").first).to_be_attached(timeout=180_000)
    steps.button(page, "Cancel job").click()
    expect(steps.button(page, "Retry")).to_be_visible()

    phone = open_page(viewport={"width": 375, "height": 700}, color_scheme="dark")
    steps.set_password(phone, steps.invite(page, "grace"), "grace")
    for url in (study, session, job, model, f"{study}train/", f"{study}protocols/"):
        phone.goto(url)
        assert not overflows(phone), url
    expect(phone.locator("html")).to_have_attribute("data-theme", "dark")
