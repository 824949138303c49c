"""Write the database and every stored file into one checked file. bciweb may be running."""

import argparse
import contextlib
import time
from pathlib import Path
from typing import Any

from bciweb.commands.lab import _hosting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="FILE",
        help="a new file, or a folder for one that is named by the time (default: this folder)",
    )
    _hosting.add_data(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    import django

    from bciweb import installation

    data = installation.use(args.data, create=False, write=False)
    django.setup()

    from django.db import DatabaseError

    from sessions.backups import archive, saving, sweeping

    out = args.out
    if out.is_dir():
        out /= f"bciweb-{time.strftime('%Y-%m-%d-%H%M%S')}.zip"
    with installation.database_in_reach():
        manifest = saving.back_up(out)
    with archive.Reader(out) as written:
        findings = written.findings()
    with contextlib.suppress(DatabaseError, OSError):  # it may be read-only, or not yet migrated
        sweeping.sweep(sweeping.rows_of(findings))  # so that their pages say so
    warnings = [str(one) for one in findings]
    if unsent := len(list(data.glob("rig/runs/*"))):
        warnings.append(
            f"{unsent} of the rig's runs are live or not yet uploaded, and so are not in this "
            "backup. Back up again once they have been saved."
        )
    damaged = [one.file.path for one in findings]
    totals = archive.totals(manifest)
    return {"file": str(out.resolve()), **totals, "damaged": damaged, "warnings": warnings}


def describe(result: dict[str, Any]) -> str:
    where = f"{_hosting.contents_of(result)} are in {result['file']}"
    if not result["damaged"]:
        return f"{where}, which was read back and checked."
    return (
        f"{where}, but {len(result['damaged'])} of this installation's files were damaged or "
        "missing. Keep your earlier backups: `bciweb restore FILE --repair` puts files back."
    )
