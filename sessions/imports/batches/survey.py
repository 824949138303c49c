"""Open each of a batch's files, and propose the subjects, sessions and labels that they make."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from common.errors import InputError
from decoding.readers import group_files
from decoding.readers.grouping import samples_among, stands_for_its_folder, takes_side_files
from decoding.readers.recorder import layout
from decoding.recording import Recording
from decoding.trials import public_sets
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.labels import first_labels
from sessions.imports.batches.bids_places import BidsPlaces, entities_of
from sessions.imports.batches.paths import bids_roots
from sessions.imports.batches.placing import common_folder, place_by_path, propose_classes
from sessions.imports.batches.proposal import Asked, Entry, Place, Proposal, Scheme
from sessions.imports.preview import best_reading
from sessions.imports.questions import offer_of_names, question_about
from sessions.lineage.digests import Withdrawals
from sessions.recordings.services import likeness_of
from sessions.storage import files

FEWEST_TABLE_ROWS = 250  # a shorter table is more likely a list of subjects or results

log = logging.getLogger(__name__)


def survey(
    root: Path,
    folder: str,
    paths: Sequence[str],
    stored: Mapping[str, str],
    original_of: Callable[[Recording, Path], str | None],
    withdrawn: Withdrawals,
    spare_code: str,
    report: Callable[[float, str], None],
) -> Proposal:
    """`stored` names the study's recordings by checksum, and `original_of` one in other bytes.

    `spare_code` is for a nameless subject. `folder` is the batch's, in storage.
    """
    proposal, seen, groups = Proposal(spare_code=spare_code), dict(stored), _groups(root, paths)
    opened: list[tuple[Entry, dict[str, str]]] = []
    refused: list[Entry] = []
    asked: dict[str, int] = {}
    for number, group in enumerate(groups):
        report(number / len(groups), f"Reading {group[0]}")
        try:
            entry, recording, question = _entry(root, group, cache_of(folder, group[0]))
            checksum = _checksum(root, entry)
            digests = [checksum, signal_fingerprint(recording)]
            proposal.digests += filter(None, digests)
            if why := withdrawn.reason_for(digests):
                refused.append(entry)
                raise InputError(why)
            original = seen.get(checksum) or original_of(recording, root / entry.path)
        except InputError as refusal:
            name = PurePosixPath(group[0]).name
            proposal.left_out.append((group[0], str(refusal).removeprefix(f"{name}: ")))
            continue
        except (ValueError, ArithmeticError, LookupError, TypeError) as fault:
            log.exception("%s could not be surveyed", group[0])
            proposal.left_out.append((group[0], f"Its reader hit a fault: {fault!r}."))
            continue
        if original:
            why = f"It has the same samples as {original}."
            if entry.companions and checksum in stored:
                why += " To read them with these side files instead, delete that recording first."
            proposal.left_out.append((group[0], why))
        else:
            seen[checksum] = entry.path
            opened.append((entry, first_labels(recording)))
            if question:
                entry.question = asked.setdefault(likeness_of(question), len(asked))
                if entry.question == len(proposal.questions):
                    proposal.questions.append(Asked(question=question))
    proposal.entries = [entry for entry, _ in opened]
    used = {path for entry in proposal.entries for path in entry.companions}
    proposal.left_out = [one for one in proposal.left_out if one[0] not in used]
    _place(root, proposal, refused, spare_code)
    propose_classes(proposal)
    for entry in proposal.entries:
        entry.included |= bool(entry.file_class)  # a single trial is a short table
    _untick_withdrawn(proposal, refused, withdrawn)
    _label(proposal, opened)
    return proposal


def cache_of(folder: str, path: str) -> Path:
    return files.cache_of(folder) / hashlib.sha256(path.encode(errors="replace")).hexdigest()[:32]


def _groups(root: Path, paths: Sequence[str]) -> list[list[str]]:
    """Each recording's paths. A recorder's folder is one; a BIDS set's descriptions are none."""
    pure = {path: PurePosixPath(path) for path in sorted(paths)}
    folders = {p.parent for p in pure.values() if p.name == layout.SAMPLES}
    folders &= {p.parent for p in pure.values() if p.name == layout.HEADER}
    roots = bids_roots(pure.values())
    sizes = {path: (root / path).stat().st_size for path in pure if path.lower().endswith(".mat")}
    groups = group_files((path for path in pure if pure[path].parent not in folders), sizes)
    return [[str(folder)] for folder in sorted(folders)] + [
        [str(first.parent)] if _is_a_folder(group, pure) else group
        for group in groups
        if takes_side_files(first := pure[group[0]]) or roots.isdisjoint(first.parents)
    ]


def _is_a_folder(group: list[str], pure: Mapping[str, PurePosixPath]) -> bool:
    """As EGI's .mff is. It then has the folder's name, and the folder names no subject."""
    first = pure[group[0]]
    if not (stands_for_its_folder(first) and first.parent.name):
        return False
    return set(group) >= {name for name, path in pure.items() if path.parent == first.parent}


def _checksum(root: Path, entry: Entry) -> str:
    group = entry.files_in(root)
    return files.sha256(group[samples_among(group, [file.stat().st_size for file in group])])


def _entry(root: Path, group: list[str], cache: Path) -> tuple[Entry, Recording, dict[str, Any]]:
    recording, has_rate = best_reading(root / group[0], checksum="not needed", cache=cache)
    # A header may name a file that was grouped with another.
    named = (file.relative_to(root).as_posix() for file in recording.source.files)
    counts = Counter(event.label for event in recording.events)
    question = question_about(root / group[0], recording, has_rate, False, cache=cache)
    nowhere = Place(subject="")
    entry = Entry(
        path=group[0],
        companions=[path for path in dict.fromkeys([*group, *named]) if path != group[0]],
        name=PurePosixPath(group[0]).name or "Recording",
        description=_description(recording, has_rate),
        duration_s=recording.duration_s if has_rate else None,
        event_counts=dict(sorted(counts.items())),
        doubts=list(recording.warnings) if has_rate else [],
        asks=bool(question),
        simulated=recording.simulated,
        found=nowhere,
        place=nowhere,
        included=recording.format != "table" or recording.n_samples >= FEWEST_TABLE_ROWS,
    )
    return entry, recording, question or offer_of_names(recording)


def _description(recording: Recording, has_rate: bool) -> str:
    n_eeg = len(recording.eeg_channels)
    rate = f" at {recording.rate_hz:g}\xa0Hz" if has_rate else ""
    return f"{recording.format.upper()} · {n_eeg} EEG channel{'s' * (n_eeg != 1)}{rate}"


def _place(root: Path, proposal: Proposal, refused: list[Entry], spare_code: str) -> None:
    entries = [*proposal.entries, *refused]
    n_common, bids = common_folder([entry.path for entry in entries]), BidsPlaces(root)
    for entry in entries:
        if entities_of(entry.path):
            bids.describe(entry)
        elif known := public_sets.recognised(entry.name, entry.event_counts):
            entry.found = Place.model_validate(
                {"subject": known.subject, "session": known.session, "kind": known.kind}
            )
        else:
            entry.found, entry.kind_assumed = place_by_path(entry.path, n_common, spare_code)
        entry.place = entry.found
    proposal.left_out += bids.faults.items()


def _untick_withdrawn(proposal: Proposal, refused: list[Entry], withdrawn: Withdrawals) -> None:
    """Files that the study never had may be theirs too. A name is no proof, so the user decides."""
    codes = withdrawn.codes | {entry.found.subject.casefold() for entry in refused}
    for entry in proposal.entries:
        if entry.found.subject.casefold() in codes:
            entry.included = False
            entry.held_back = (
                f"By its name it is of {entry.found.subject}, who withdrew from this study. "
                "Tick it only if it is someone else’s."
            )


def _label(proposal: Proposal, opened: list[tuple[Entry, dict[str, str]]]) -> None:
    """Recordings share a map only if nothing says that their events differ in meaning."""
    numbers: dict[object, int] = {}
    for entry, labels in opened:
        if not entry.event_counts:
            continue
        task = entities_of(entry.path).get("task")
        known = None if task else public_sets.recognised(entry.name, entry.event_counts)
        key: object
        if known:
            key, title, note = known.codes.title, known.codes.title, known.codes.note
            labels = known.codes.labels(entry.event_counts)
        elif task:
            key, title, note = (task, *sorted(labels.items())), f"Task {task}", ""
        else:
            key, title, note = (*entry.event_counts, *sorted(labels.items())), "", ""
        if key not in numbers:
            numbers[key] = len(proposal.schemes)
            title = title or f"Events as in {entry.name}"
            proposal.schemes.append(Scheme(title=title, note=note, labels={}))
        entry.scheme = numbers[key]
        proposal.schemes[entry.scheme].labels |= labels
