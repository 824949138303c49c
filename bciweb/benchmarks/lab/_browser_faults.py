"""A real browser that holds control of a moving robot, and is killed or frozen."""

import contextlib
import time

import psutil

from bciweb.benchmarks.harness import reaper
from bciweb.benchmarks.harness.browser import signed_in_page
from bciweb.benchmarks.harness.verdicts import LONGEST_COAST_S
from bciweb.benchmarks.harness.workload import Workload


def strike_browser(work: Workload, how: str, seconds: float) -> None:
    drive = work.drives[-1]
    work.get_moving()
    work.train()
    before = set(psutil.Process().children())
    with signed_in_page(work.client, drive.operator.path) as page:
        # The same person's window, whose heartbeats now keep the car going by themselves.
        page.locator("#robot[data-moving]").wait_for()
        drive.operator.beating = False
        drive.witness.unwitnessed.append((began_s := time.monotonic(), float("inf")))
        time.sleep(LONGEST_COAST_S)
        work.get_moving()
        (playwright,) = set(psutil.Process().children()) - before
        browser = playwright.children(recursive=True)
        reaper.watch(browser[0].pid)
        _each(browser, "suspend" if how == "freeze" else "kill")
        struck_s = time.monotonic()
        time.sleep(seconds)
        _each(browser, "resume")
        time.sleep(1)  # in which a browser that wakes must not set the car going again
        drive.witness.cuts.append((struck_s, time.monotonic()))
    drive.witness.unwitnessed[-1] = (began_s, time.monotonic())
    drive.operator.beating = True


def _each(processes: list[psutil.Process], action: str) -> None:
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            getattr(process, action)()
