"""`--donors DIR`: other people's recordings. `--earlier DIR`: the person's earlier days."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bciweb.options.labelled import labelled
from bciweb.options.paths import is_collection, recordings_in
from common.errors import InputError

if TYPE_CHECKING:
    from decoding.dataset import Labelled

EACH = {"--donors": "person", "--earlier": "day"}


def read_donors(
    args: argparse.Namespace, data: Sequence["Labelled"]
) -> tuple[list["Labelled"], list[str]]:
    """Their recordings, and a warning for each file that is none."""
    from decoding.decoders import DECODERS
    from decoding.trials.donors import donors_unused

    asked = {"--donors": args.donors, "--earlier": args.earlier}
    folders = {option: folder for option, folder in asked.items() if folder is not None}
    for option, folder in folders.items():
        if not folder.is_dir():
            raise InputError(
                f"{folder} is not a folder. Give {option} one that has a folder for each "
                f"{EACH[option]}."
            )
    if folders and not DECODERS.get(args.decoder).takes_donors:
        return [], [donors_unused(args.decoder)]
    labels = {text: name for source in data for text, name in source.labels.items()}
    warnings: list[str] = []
    read = (_read_below(root, option, args, labels, warnings) for option, root in folders.items())
    return [donor for some in read for donor in some], warnings


def _read_below(
    root: Path,
    option: str,
    args: argparse.Namespace,
    labels: Mapping[str, str],
    warnings: list[str],
) -> list["Labelled"]:
    donors, own = [], option == "--earlier"
    files = (
        one
        for path in args.files
        for one in (recordings_in(path) if is_collection(path) else [path])
    )
    scored = {path.resolve().parent for path in files}
    for folder in sorted(one for one in root.iterdir() if _shown(one) and one.is_dir()):
        if own and any(parent.is_relative_to(folder.resolve()) for parent in scored):
            warnings.append(f"{folder.name} is no earlier day: it holds one of the files given.")
            continue
        person, session = ("this person", folder.name) if own else (folder.name, "")
        for path in recordings_in(folder):
            try:
                source = labelled(path, args, labels)
                donors.append(replace(source, person=person, session=session, earlier_day=own))
            except InputError as error:
                warnings.append(f"A file of the donor {folder.name} was left out. {error}")
    if not donors:
        raise InputError(
            f"No folder in {root} holds a recording that can be used. Give {option} the folder "
            f"above each {EACH[option]}'s own. {' '.join(warnings[-1:])}".strip()
        )
    return donors


def _shown(path: Path) -> bool:
    return not path.name.startswith(".")
