"""How far each cue's event lies from the EEG sample that was taken as the browser drew it."""

import argparse
import time
from typing import Any

from common.errors import InputError

# The page's own record of each task's frame, on the wall clock, which the rig never uses.
_WATCH_TASKS = """() => {
  const stage = document.getElementById("stage");
  window.drawnMs = [];
  new MutationObserver(() => {
    const { phase, shownMs } = stage.dataset;
    if (phase === "task") drawnMs.push(performance.timeOrigin + Number(shownMs));
  }).observe(stage, { attributeFilter: ["data-shown-ms"] });
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cues", type=int, default=15, help="8 s each (default: 15)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.calibration import NUMBER, live_calibration

    if args.cues < 1:
        raise InputError("--cues must be at least 1.")
    with live_calibration("left-right") as calibration:
        with signed_in_page(calibration.client, f"{calibration.path}screen/") as page:
            page.get_by_text("All 64 good").wait_for()
            page.evaluate(_WATCH_TASKS)
            wall_ahead_s = time.time() - calibration.amplifier.clock()
            while len(drawn_ms := page.evaluate("drawnMs")) < args.cues:
                if page.locator("#proceed").is_visible():
                    page.locator("#proceed").click()
                page.wait_for_timeout(500)
            page.wait_for_timeout(500)
            page.keyboard.press("Space")
            page.get_by_role("button", name="End for now").click()
            page.get_by_text("Who did what").wait_for()
        recording = calibration.stored()
        numbers = recording.read([NUMBER])[0]
        marked_s = [
            calibration.amplifier.time_of(float(numbers[round(event.onset_s * recording.rate_hz)]))
            for event in recording.events
        ]
    errors_ms = 1000 * (np.array(marked_s) + wall_ahead_s) - np.array(drawn_ms)
    return {
        "cues": len(errors_ms),
        "mean_error_ms": round(float(errors_ms.mean()), 2),
        "worst_error_ms": round(float(np.abs(errors_ms).max()), 2),
    }
