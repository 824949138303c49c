"""A command's files, as the browser's import would leave them."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bciweb.options import paths as finding
from bciweb.options.pairs import parse_labels
from bciweb.options.per_file import check_matched, options_for
from bciweb.options.reading import read_file
from common.errors import InputError
from decoding.trials.file_classes import SOURCES, classes_from

if TYPE_CHECKING:
    from decoding.dataset import Labelled


def read_labelled(
    args: argparse.Namespace, paths: Sequence[Path] = (), labels: Mapping[str, str] | None = None
) -> list["Labelled"]:
    """The command's files, or else these. `labels` are for those that no option gives any."""
    from decoding.readers import Question

    given = finding.without_label_files(paths or args.files)
    inside = {path: finding.recordings_in(path) for path in given if finding.is_collection(path)}
    files = [file for path in given for file in inside.get(path, [path])]
    if not paths:
        check_matched(args, [*files, *_other_paths(args)])
    args = argparse.Namespace(**vars(args), classes=_classes(files))
    names, data, skipped = finding.told_apart(files), [], []
    for path in files:
        try:
            source = labelled(path, args, labels or {})
        except InputError as error:
            error.args = (str(error).replace(path.name, names[path], 1),)
            if path in given or isinstance(error, Question):
                raise
            skipped.append(f"A file in its folder was left out. {error}")
            continue
        data.append(replace(source, recording=replace(source.recording, name=names[path])))
    if not data:
        raise InputError(f"{given[0]} holds no recording. {' '.join(skipped[:1])}".strip())
    first = data[0].recording
    data[0] = replace(data[0], recording=replace(first, warnings=(*first.warnings, *skipped)))
    return _with_short_sessions(data)


def labelled(path: Path, args: argparse.Namespace, labels: Mapping[str, str]) -> "Labelled":
    """With its labels, its marks, and its subject, session and kind of movement."""
    from decoding.dataset import Labelled
    from decoding.trials.labels import first_labels
    from decoding.trials.public_sets import kind_in, recognised

    recording, own = read_file(path, args), options_for(path, args)
    texts = [event.label for event in recording.events]
    known = recognised(path.name, texts)
    by_folder = own.class_from == "folder" and own.file_class is None
    person, session = finding.person_and_session(path, by_folder)
    near = [path.stem, *(one.name for one in path.resolve().parents[: 1 + by_folder])]
    kind: str = next(filter(None, map(kind_in, near)), "")
    if known:
        person, kind = known.subject, known.kind
    if own.file_class or own.class_from:
        labels = recording.source.labels
    else:
        labels = parse_labels(own.labels) or labels or first_labels(recording)
        labels = labels or (known.codes.labels(texts) if known else {})
    person, session, kind = (
        getattr(own, name, None) or found
        for name, found in (("subject", person), ("session", session), ("kind", kind))
    )
    return Labelled(recording, dict(labels), person, session, kind)


def _classes(files: Sequence[Path]) -> dict[tuple[str, Path], str]:
    """What each file's class would be, which can depend on the others' names."""
    whole = [path.absolute() for path in files]
    return {
        (source, path): name
        for source in SOURCES
        for path, name in zip(files, classes_from(whole, source), strict=True)
    }


def _other_paths(args: argparse.Namespace) -> list[Path]:
    folders = [getattr(args, name, None) for name in ("donors", "earlier")]
    below = [path for one in folders if one and args.per_file for path in one.rglob("*")]
    return [*below, *getattr(args, "profiles", ())]


def _with_short_sessions(data: list["Labelled"]) -> list["Labelled"]:
    folders = [Path(source.session) for source in data if Path(source.session).is_absolute()]
    names = {str(folder): name for folder, name in finding.told_apart(folders).items()}
    return [replace(source, session=names.get(source.session, source.session)) for source in data]
