"""Put a backup into this installation, whichever database and file store it uses."""

import argparse
from pathlib import Path
from typing import Any

from bciweb.commands.lab import _hosting
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="what `bciweb backup` wrote")
    _hosting.add_data(parser)
    parser.add_argument("--check", action="store_true", help="only check the file")
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--replace",
        action="store_true",
        help="replace an installation that is in use; what it loses is copied first",
    )
    how.add_argument(
        "--repair",
        action="store_true",
        help="only put back the stored files that are damaged or missing; bciweb may be running",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from sessions.backups import archive

    with archive.Reader(args.file) as backup:
        backup.check()
        findings = backup.findings()
        result = archive.totals(backup.manifest) | {"restored": not (args.check or args.repair)}
        if args.check and findings:
            raise InputError(
                f"{args.file} can be restored, but these files were damaged or missing when it "
                "was made. Keep an earlier backup, from which `--repair` puts them back."
                + "".join(f"\n  {one}" for one in findings)
            )
        if args.check:
            return result

        import django

        from bciweb import installation
        from bciweb.launching import launcher

        data = installation.use(args.data, create=not args.repair)
        django.setup()

        from sessions.backups import restoring, sweeping

        warnings = []
        if args.repair:
            installation.migrate()
            with installation.database_in_reach():
                result["repaired"], findings = restoring.repair(backup)
        else:
            with launcher.sole_use_of(data), installation.database_in_reach(), installation.alone():
                if copy := restoring.restore(backup, replace=args.replace):
                    warnings.append(
                        f"The database that was replaced is kept in {copy}, with any files "
                        "that this backup lacks."
                    )
                _, findings = sweeping.sweep(sweeping.rows_of(findings))
    warnings += [f"{one} This backup has no sound copy of it." for one in findings]
    return result | {"damaged": [one.file.path for one in findings], "warnings": warnings}


def describe(result: dict[str, Any]) -> str:
    if "repaired" in result:
        return "\n  ".join([f"Files put back: {len(result['repaired'])}", *result["repaired"]])
    done = "were restored" if result["restored"] else "are sound"
    return f"{_hosting.contents_of(result)}, backed up at {result['made_at']}, {done}."
