"""What a user does in the browser. Each step starts on the page where the one before it ends."""

import re

from playwright.sync_api import expect

PASSWORD = "correct horse battery"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True).first


def tab(page, name):
    """Open one of the study's tabs."""
    link(page.get_by_role("navigation", name="Study"), name).click()
    page.wait_for_load_state()


def set_password(page, one_time_link, username="ada"):
    page.goto(one_time_link)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password again").fill(PASSWORD)
    button(page, "Set password and sign in").click()
    expect(button(page, "Sign out")).to_be_visible()


def sign_in(page, url, username="ada", password=PASSWORD):
    page.goto(url)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    button(page, "Sign in").click()
    expect(button(page, "Sign out")).to_be_visible()


def new_study(page, name="Motor imagery"):
    link(page, "New study").click()
    page.get_by_label("Name").fill(name)
    button(page, "Create study").click()
    return _arrive(page, "studies")


def new_subject(page, code="S007"):
    page.get_by_label("Subject code").fill(code)
    button(page, "Add subject").click()
    return _arrive(page, "subjects")


def new_session(page, kind="imagined"):
    page.get_by_label("Movement").select_option(kind)
    button(page, "Add session").click()
    return _arrive(page, "sessions")


def upload(page, paths, n_recordings=None):
    """Ends when the session has gained `n_recordings` (one a path), each imported or refused."""
    rows = page.locator("#recordings tbody tr")
    expected = rows.count() + (len(paths) if n_recordings is None else n_recordings)
    page.locator("input[type=file]").set_input_files(paths)
    expect(rows).to_have_count(expected)
    expect(page.locator("[data-busy]")).to_have_count(0)


def label(page, classes):
    """From the session's page, and back to it: label every recording that has these events."""
    link(page, "Label the events").click()
    for event, class_name in classes.items():
        page.get_by_label(f"Class of {event}", exact=True).fill(class_name)
    page.locator("#labels button.primary").click()
    _arrive(page, "sessions")


def start_training(page, decoder=None, **settings):
    """Ends on the job's page."""
    link(page, "Train a model").click()
    expect(page.locator("#totals")).to_contain_text("trials")
    if decoder:
        page.locator(f"[name=decoder][value='{decoder}']").check()
    if settings:
        page.get_by_text("Decoder settings").click()
    for name, value in settings.items():
        page.locator(f"[name='set-{decoder}-{name}']").fill(str(value))
    button(page, "Start training").click()
    return _arrive(page, "jobs")


def read_score(page):
    """Wait for the job, open its model's page, and return the balanced accuracy shown there."""
    link(page, "Read the score").click(timeout=180_000)
    _arrive(page, "models")
    return int(page.locator("#accuracy").inner_text().rstrip("%")) / 100


def invite(page, username, role="operator"):
    """From any page of the study. Returns the new member's one-time link."""
    tab(page, "Members")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Role").select_option(role)
    button(page, "Add member").click()
    return page.get_by_label("One-time link").input_value()


def _arrive(page, kind):
    page.wait_for_url(re.compile(rf"/{kind}/\d+/(#.*)?$"))
    return page.url.partition("#")[0]


def drop(page, *paths):
    browser = page.context.new_cdp_session(page)
    dragged = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for step in "dragEnter", "dragOver", "drop":
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 400, "y": 400, "data": dragged})
