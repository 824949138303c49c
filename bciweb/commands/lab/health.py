"""Check the database, Redis, every stored file, the disk and the workers. Exits 2 if one fails."""

import argparse
import socket
from typing import Any

from bciweb.commands.lab import _hosting
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _hosting.add_data(parser)
    parser.add_argument(
        "--worker", action="store_true", help="check only that a worker is alive on this machine"
    )
    parser.add_argument(
        "--quick", action="store_true", help="do not read the stored files to check their checksums"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    import django

    from bciweb import installation

    installation.use(args.data, create=False)
    django.setup()

    from bciweb.serving.health import Checks
    from sessions.jobs.models import Worker

    if not args.worker:
        problems = Checks().problems()
        failed = [f"{name}: {problem}" for name, problem in problems.items() if problem]
        # Not in a store that is away, all of whose files would be marked as missing.
        if not (args.quick or problems["database"] or problems["files"]):
            failed += _damaged_files()
        if failed:
            raise InputError("\n  ".join(["This installation is not healthy.", *failed]))
    with installation.database_in_reach():
        workers = list(Worker.objects.alive().values("name", "host", "queues", "job"))
    if args.worker and not any(one["host"] == socket.gethostname() for one in workers):
        raise InputError("No worker on this machine has reported lately. Start `bciweb worker`.")
    return {"healthy": True, "workers": workers}


def _damaged_files() -> list[str]:
    from django.db import DatabaseError

    from sessions.backups import sweeping

    try:
        _, findings = sweeping.sweep(sweeping.rows_with_files())
    except (DatabaseError, OSError) as fault:
        return [f"files: They could not be checked ({fault}). Start bciweb, then try again."]
    cure = "files: Drop a recording on its session again, or run `bciweb restore FILE --repair`."
    return [*(f"files: {one}" for one in findings), cure] if findings else []


def describe(result: dict[str, Any]) -> str:
    lines = [f"  {worker['name']}: {worker['queues']}" for worker in result["workers"]]
    return "\n".join(["All is well. The workers are:", *lines])
