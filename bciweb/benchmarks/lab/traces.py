"""How long Chromium takes to show a view of 64 channels at 1,000 Hz, from the wish to the paint."""

import argparse
import itertools
import random
from statistics import median
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from playwright.sync_api import Page

TARGET_MS = 200
PLACES = 3  # for each way of looking

# What one animation frame paints is on the screen when the next begins.
_SHOW = """async ([span, channels, filtered, share]) => {
  const control = (name) => document.querySelector(`.traces [name=${name}]`);
  const began = performance.now();
  const drawn = new Promise((resolve, reject) => {
    addEventListener("drawn", resolve, { once: true });
    setTimeout(reject, 60000, new Error("The view was never drawn."));
  });
  [control("span").value, control("channels").value] = [span, channels];
  control("filtered").checked = filtered;
  control("position").valueAsNumber = Math.round(share * control("position").max);
  control("position").dispatchEvent(new Event("input"));
  await drawn;
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
  return performance.now() - began;
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--minutes", type=int, default=60, help="its length (default: 60)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.lab import Lab
    from bciweb.benchmarks.lab.upload import N_CHANNELS, RATE_HZ, write_edf

    if args.minutes < 1:
        raise InputError("--minutes must be at least 1.")
    with Lab() as lab, lab.client() as client:
        file = lab.folder / "noise.edf"
        write_edf(file, args.minutes * 60 * RATE_HZ * N_CHANNELS * 2)
        recording = client.upload(client.new_session(), file)
        lab.wait_until(lambda: client.has_traces(recording), "the import", every_s=0.5)
        with signed_in_page(client, recording) as page:
            return {"minutes": args.minutes} | time_views(page)


def time_views(page: "Page") -> dict[str, Any]:
    """Every span that a recording's page offers, with 16 channels and all, filtered and not."""
    page.wait_for_selector(".traces canvas[data-view]")
    spans, channels = (
        page.locator(f".traces [name={name}] option").evaluate_all("all => all.map(o => o.value)")
        for name in ("span", "channels")
    )
    chance = random.Random(0)
    times_ms: dict[str, list[float]] = {"16 channels": [], "all channels": []}
    for times, which in zip(times_ms.values(), (channels[0], channels[-1]), strict=True):
        for span, filtered, _ in itertools.product(spans, (False, True), range(PLACES)):
            times.append(page.evaluate(_SHOW, [span, which, filtered, chance.random()]))
    return {
        "views": sum(map(len, times_ms.values())),
        "median_ms": {name: round(median(times)) for name, times in times_ms.items()},
        "worst_ms": {name: round(max(times)) for name, times in times_ms.items()},
        "target_ms": TARGET_MS,
        "met": max(map(max, times_ms.values())) <= TARGET_MS,
    }
