"""How long a large study's pages take, and withdrawing from it, and deleting it."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.benchmarks.harness.lab import Lab

TARGET_MS = 300
FEW_SUBJECTS = 10
TIMES = 3  # that each page is fetched, after once to load its templates
SLOWEST = 8
DOOMED_SUBJECTS, DOOMED_A_SESSION = 109, 7  # as in EEGMMIDB: 1,526 recordings
LARGER = 10
DELETE_TARGET_S = 5
MOST_GROWTH = 1.5 * LARGER
EDIT_EVERY_S = 0.1
WAIT_TARGET_MS = 1000  # for somebody who saves a change meanwhile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--subjects", type=int, default=1000, help="each has ten recordings (default: 1000)"
    )
    parser.add_argument(
        "--deleted",
        type=int,
        default=DOOMED_SUBJECTS,
        metavar="SUBJECTS",
        help="of the study that is deleted, with 14 recordings each; a second has ten times as "
        "many (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.lab import Lab

    if args.subjects < FEW_SUBJECTS:
        raise InputError(f"--subjects must be at least {FEW_SUBJECTS}.")
    if args.deleted < 2:
        raise InputError("--deleted must be at least 2.")
    with Lab() as lab:
        lab.client().close()  # which makes the account
        few, many = fill(lab, FEW_SUBJECTS, args.subjects)
        with lab.client() as client:
            for path, _ in many.values():
                client.get(path).raise_for_status()
            times_ms = {name: _time_ms(client, path) for name, (path, _) in many.items()}
        small, large = (_erase(lab, size) for size in (args.deleted, LARGER * args.deleted))
    growth = large["delete_s"] / small["delete_s"]
    waited_ms = max(one["others_waited_ms"] for one in (small, large))
    slowest = sorted(times_ms, key=times_ms.__getitem__, reverse=True)
    more = {name: [few[name][1], n] for name, (_, n) in many.items() if n > few[name][1]}
    return {
        "subjects": args.subjects,
        "recordings": 10 * args.subjects,
        "pages": len(times_ms),
        "median_ms": round(median(times_ms.values())),
        "worst_ms": times_ms[slowest[0]],
        "slowest_ms": {name: times_ms[name] for name in slowest[:SLOWEST]},
        "most_queries": max(count for _, count in many.values()),
        "more_queries_than_for_ten": more,
        "target_ms": TARGET_MS,
        "met": times_ms[slowest[0]] <= TARGET_MS and not more,
        "erasing": [small, large],
        "delete_growth": round(growth, 1),
        "delete_target_s": DELETE_TARGET_S,
        "erasing_met": small["delete_s"] < DELETE_TARGET_S
        and growth <= MOST_GROWTH
        and waited_ms <= WAIT_TARGET_MS,
    }


def fill(lab: "Lab", *sizes: int) -> list[dict[str, Any]]:
    """Add a study with each number of subjects. Returns their pages' paths and queries."""
    return list(_in_lab(lab, "pages", *sizes))


def _in_lab(lab: "Lab", *words: object) -> Any:
    lab.stop()  # so that no worker takes the jobs that fill the study
    settings = {"BCIWEB_DATA": str(lab.data), "DJANGO_SETTINGS_MODULE": "bciweb.settings"}
    command = [sys.executable, "-m", __name__, *map(str, words)]
    said = subprocess.check_output(command, env=lab.env | settings)
    lab.start()
    return json.loads(said.splitlines()[-1])


def _erase(lab: "Lab", n_subjects: int) -> dict[str, Any]:
    """Withdraw one subject and delete the study, while a second browser edits another."""
    paths = _in_lab(lab, "doomed", n_subjects)
    with lab.client() as client, lab.client() as other:
        for path in paths["withdraw"], paths["delete"], paths["edit"]:
            client.get(path).raise_for_status()
        edit = partial(_post, other, paths["edit"], name="Another study")
        withdraw = partial(_post, client, paths["withdraw"], code=paths["code"])
        withdraw_s, first_wait_s = _time_beside(withdraw, edit)
        delete_s, second_wait_s = _time_beside(partial(_post, client, paths["delete"]), edit)
    return {
        "subjects": n_subjects,
        "recordings": 2 * DOOMED_A_SESSION * n_subjects,
        "withdraw_s": round(withdraw_s, 2),
        "delete_s": round(delete_s, 2),
        "others_waited_ms": round(1000 * max(first_wait_s, second_wait_s)),
    }


def _post(client: Any, path: str, **fields: str) -> None:
    if not client.post(path, data=fields, follow_redirects=False).is_redirect:
        raise RuntimeError(f"The form at {path} was refused.")


def _time_beside(work: Callable[[], None], edit: Callable[[], None]) -> tuple[float, float]:
    """How long the work took, and the slowest edit meanwhile."""
    with ThreadPoolExecutor(1) as pool:
        working, edits_s = pool.submit(_time_s, work), [_time_s(edit)]
        while not wait([working], EDIT_EVERY_S).done:
            edits_s.append(_time_s(edit))
        return working.result(), max(edits_s)


def _time_s(work: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


def _time_ms(client: Any, path: str) -> int:
    times_s = [_time_s(lambda: client.get(path).raise_for_status()) for _ in range(TIMES)]
    return round(1000 * median(times_s))


def _fill(purpose: str, sizes: list[int]) -> Any:
    """In a process of its own, whose settings are the temporary installation's."""
    import django

    django.setup()
    from django.contrib.auth.models import User
    from django.urls import reverse

    from bciweb.benchmarks.lab._large_study import Original, count_queries

    user = User.objects.get()
    original = Original(user)
    if purpose == "doomed":
        study = original.copied(sizes[0], DOOMED_A_SESSION, with_files=True)
        subject = study.subjects.all()[0]
        return {
            "withdraw": reverse("subject_withdraw", args=[subject.pk]),
            "code": subject.code,
            "delete": reverse("study_delete", args=[study.pk]),
            "edit": reverse("study_edit", args=[original.job.study_id]),
        }
    return [
        {name: rest for name, *rest in count_queries(original.copied(size), user)} for size in sizes
    ]


if __name__ == "__main__":
    print(json.dumps(_fill(sys.argv[1], [int(word) for word in sys.argv[2:]])))
