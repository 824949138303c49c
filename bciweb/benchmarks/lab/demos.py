"""Time from choosing each demo on the first page, in a new installation, to a moving robot."""

import argparse
import time
from typing import Any

TARGET_S = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demos", nargs="+", metavar="NAME", help="default: all four")


def run(args: argparse.Namespace) -> dict[str, Any]:
    seconds = {name: _until_moving_s(name) for name in args.demos or _names()}
    met = max(seconds.values()) <= TARGET_S
    return {"simulated": True, "seconds": seconds, "target_s": TARGET_S, "met": met}


def _names() -> list[str]:
    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.lab import Lab

    with Lab() as lab, lab.client() as client, signed_in_page(client, "/") as page:
        return [one.get_attribute("value") or "" for one in page.locator("[name=demo]").all()]


def _until_moving_s(name: str) -> float:
    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.lab import Lab

    with Lab() as lab, lab.client() as client, signed_in_page(client, "/") as page:
        began_s = time.perf_counter()
        page.locator(f"[name=demo][value='{name}']").click()
        page.locator("#arm").click()
        page.locator("#robot[data-moving=true]").wait_for()
        return round(time.perf_counter() - began_s, 1)
