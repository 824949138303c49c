import asyncio

import pytest

from tests import conftest
from tests.fixtures import browser_or_skip


def test_script_and_console_errors_fail_a_test_unless_it_allows_them(open_page):
    page = open_page(allow=["on purpose"])
    page.set_content(
        "<script>console.error('on purpose'); console.error('logged'); missing()</script>"
    )
    with pytest.raises(AssertionError) as failure:
        open_page.check()
    assert "logged" in str(failure.value)
    assert "missing is not defined" in str(failure.value)
    assert "on purpose" not in str(failure.value)


@pytest.mark.asyncio
async def test_an_asynchronous_test_can_follow_a_browser_test():
    assert await asyncio.to_thread(lambda: "done") == "done"


@pytest.mark.parametrize(
    ("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)]
)
def test_a_missing_browser_skips_except_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setattr("bciweb.benchmarks.harness.browser.BROWSERS", ())
    monkeypatch.delenv("BCIWEB_BROWSER", raising=False)
    monkeypatch.setenv("CI", ci)
    with pytest.raises(outcome, match="No Chromium or Chrome"):
        browser_or_skip()


def test_missing_real_recordings_fail_in_ci(monkeypatch, tmp_path):
    monkeypatch.setattr(conftest, "SHARED_EEG", tmp_path / "absent")
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="real recordings"):
        conftest.shared_eeg.__wrapped__()
