"""What every form does, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.frontend import steps


@pytest.mark.long
def test_a_reload_repeats_nothing_and_an_error_is_in_view(lab, open_page):
    page = open_page(viewport={"width": 900, "height": 400})
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    link = steps.invite(page, "grace")
    page.reload()
    expect(page.get_by_label("One-time link")).to_have_count(0)
    steps.set_password(open_page(), link, "grace")

    page.get_by_label("Username").fill("grace")
    steps.button(page, "Add member").click()
    expect(page.get_by_text("grace is already a member")).to_be_in_viewport(ratio=1)
    expect(page.get_by_label("Username")).to_be_focused()
    assert page.evaluate("scrollY") > 0, "it was below the fold"

    other = page.context.new_page()
    for window in page, other:
        window.goto(f"{study}edit/")
    for window, text in (page, "First"), (other, "Second"):
        window.get_by_label("Description").fill(text)
        steps.button(window, "Save").click()
        window.wait_for_load_state()
    expect(other.get_by_text("changed in another window, to “First”")).to_be_in_viewport()
    steps.button(other, "Save").click()
    expect(other.get_by_role("main")).to_contain_text("Second")
