"""How often the participant's screen gets a new place for the cursor, and how it draws it."""

import argparse
from itertools import pairwise
from typing import Any

from common.errors import InputError

TARGET_HZ = 20
# At each animation frame of a trial: its time, the newest place from the rig, and the drawn one.
_WATCH = """() => {
  const field = document.querySelector(".cursor-field");
  const carrier = field.querySelector(".carrier");
  window.frames_ = [];
  window.steeredMs = 0;
  let lastMs = null;
  const look = (ms) => {
    const steered = field.dataset.phase === "steering";
    if (steered && lastMs) steeredMs += ms - lastMs;
    frames_.push(steered && [ms, carrier.style.transform, getComputedStyle(carrier).transform]);
    lastMs = steered ? ms : null;
    requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=30, help="of steering (default: 30)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.lab import Lab
    from decoding.fif import write_fif
    from decoding.protocols import PROTOCOLS
    from decoding.simulation import simulate

    if not 1 <= args.seconds <= 120:
        raise InputError("--seconds must be from 1 to 120.")
    with Lab() as lab, lab.client() as client:
        file = lab.folder / "cursor.fif"
        write_fif(simulate(PROTOCOLS.get("cursor").with_trials(2)), file)
        session = client.new_session()
        recording = client.upload(session, file)
        lab.wait_until(lambda: client.has_traces(recording), "the import", every_s=0.2)
        with signed_in_page(client, session) as page:
            _open_screen(page)
            page.evaluate(_WATCH)
            while page.evaluate("steeredMs") < 1000 * args.seconds:
                # A loaded machine can stall for long enough to stop the run.
                for button in page.locator("#reset:visible, #arm:visible:enabled").all():
                    button.click()
                page.wait_for_timeout(500)
            frames = page.evaluate("frames_")
    return _figures([(a, b) for a, b in pairwise(frames) if a and b])


def _open_screen(page: Any) -> None:
    page.get_by_role("link", name="Train a model").first.click()
    page.locator("[name=decoder][value=lagged-linear]").check()
    page.get_by_role("button", name="Start training").click()
    page.goto(page.get_by_role("link", name="Read the score").get_attribute("href"))
    page.get_by_role("link", name="Drive a robot").first.click()
    page.get_by_label("Robot", exact=True).select_option("screen")
    page.locator("[data-when='task=targets'] summary").click()
    for axis in "xy":
        page.locator(f"[name=task-targets-gain_{axis}]").fill("0.5")
    page.get_by_role("button", name="Start the run").click()
    page.locator("#safety").wait_for()
    page.goto(f"{page.url}screen/")
    page.locator(".cursor-field").wait_for()


def _figures(steps: list[tuple[list[Any], list[Any]]]) -> dict[str, Any]:
    """From pairs of animation frames, one after the other."""
    gaps_ms = sorted(after[0] - before[0] for before, after in steps)
    seconds = sum(gaps_ms) / 1000
    updates, moves = (sum(before[at] != after[at] for before, after in steps) for at in (1, 2))
    return {
        "simulated": True,
        "updates_a_second": round(updates / seconds, 1),
        "frames_a_second": round(len(steps) / seconds, 1),
        "share_of_frames_that_move_it": round(moves / len(steps), 3),
        "frame_gap_p99_ms": round(gaps_ms[int(0.99 * len(gaps_ms))], 1),
        "target_updates_a_second": TARGET_HZ,
        "met": updates / seconds >= TARGET_HZ,
    }
