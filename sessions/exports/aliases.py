"""Keeping what came from a file's or a folder's name out of exports: it may name a person."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Any, cast

from decoding.card import Card, recordings_behind
from decoding.decoders import DECODERS
from robots.catalogue import ROBOTS, TASKS
from sessions.recordings.models import Recording
from sessions.recordings.naming import is_plain, share_a_word
from sessions.studies.models import Session, Study, Subject, study_of
from sessions.training.models import TrainedModel

TOLD = ("recordings", "donors", "warnings")  # the parts of a card that may hold a name
UNKNOWN = "a recording"
_SESSION = "session (#"  # a fold has a session's name before its number
_CODE = re.compile(r"[A-Z]{1,4}[-_]?\d{1,4}")
_ENDING = re.compile(
    r"\.(?:[ebg]df|rec|fif|xdfz?|set|vhdr|cnt|cdt|dap|mff|lay|nedf|nxe|csv|tsv|txt|dat|mat)\b",
    re.IGNORECASE,
)
# Nothing says where the name of a deleted file begins, so this takes its whole clause.
_UP_TO_AN_ENDING = re.compile(rf"[^\s.,;:·“](?:(?!\. )[^,;:·“\n]){{0,200}}?{_ENDING.pattern}", re.I)


class Aliases:
    """What a study's exports call its recordings, and the sessions and subjects named after them.

    `cards` are those of the exported models, which keep the names that recordings once had.
    """

    def __init__(self, study: Study, cards: Iterable[Card] = ()) -> None:
        self._aliases: dict[str, str] = {}
        self._codes: dict[int, str] = {}
        self._unnamed: set[int] = set()  # sessions
        self._known: set[str] = set()  # names of recordings and their files, hidden or not
        from_files, classes = self._add_recordings(study)
        for card in cards:
            gone = {one["name"] for one in recordings_behind(card)} - self._known
            self._known |= gone
            self._aliases |= {name: UNKNOWN for name in gone if not is_plain(name)}
        self._add_subjects(study, from_files)
        for pk, code in study.withdrawals.values_list("pk", "code"):
            if not _is_code(code):  # nothing is left to say where it came from
                self._aliases.setdefault(code, f"withdrawn-{pk}")
        # These are nobody's names, and the results need them.
        for name in (*classes, *DECODERS.names(), *ROBOTS.names(), *TASKS.names()):
            self._aliases.pop(name, None)

    def code(self, subject: Subject) -> str:
        return self._codes.get(subject.pk, subject.code)

    def session_name(self, session: Session) -> str:
        return "" if session.pk in self._unnamed else session.name

    def hides_any(self, *, recordings: bool) -> bool:
        return bool(self._codes or self._unnamed or (recordings and self._aliases))

    def text(self, text: str) -> str:
        if found := sorted((name for name in self._aliases if name in text), key=len, reverse=True):
            pattern = rf"(?<![^\W_])(?:{'|'.join(map(re.escape, found))})(?:(?<=#)|(?![^\W_]))"
            text = re.sub(pattern, lambda name: self._aliases[name[0]], text)
        if _ENDING.search(text):
            text = _UP_TO_AN_ENDING.sub(self._unless_known, text)
        return text

    def data(self, value: Any) -> Any:
        """With every text in this JSON changed, apart from keys."""
        if isinstance(value, dict):
            return {key: self.data(one) for key, one in value.items()}
        if isinstance(value, list | tuple):
            return [self.data(one) for one in value]
        return self.text(value) if isinstance(value, str) else value

    def card(self, card: Card) -> Card:
        """Nothing that the decoder reads is changed."""
        return cast(Card, {k: self.data(one) if k in TOLD else one for k, one in card.items()})

    def _add_recordings(self, study: Study) -> tuple[dict[int, list[str]], set[str]]:
        """Returns the names of each subject's files, and the study's classes."""
        from_files: dict[int, list[str]] = {}
        classes: set[str] = set()
        rows = Recording.objects.filter(session__subject__study=study).order_by("pk")
        for pk, subject, name, main_file, files, labels in rows.values_list(
            "pk", "session__subject", "name", "main_file", "files", "labels"
        ):
            # Without a main file it was a recorder's folder, whose name it took.
            own = [one[key] for one in files for key in ("name", "stored_as")] if main_file else []
            if not main_file or _ENDING.search(name) or share_a_word(name, own):
                own.append(name)
            for one in own:
                if not is_plain(one):
                    self._aliases[one] = UNKNOWN if one in self._known else f"recording-{pk}"
            self._known.update([name, *own])
            from_files.setdefault(subject, []).extend(own)
            classes.update(labels.values())
        return from_files, classes

    def _add_subjects(self, study: Study, from_files: dict[int, list[str]]) -> None:
        subjects = {one.pk: one for one in study.subjects.all()}
        sessions = Session.objects.filter(subject__study=study).exclude(name="")
        for pk, whose, name in sessions.values_list("pk", "subject", "name"):
            names = [*from_files.get(whose, ()), *subjects[whose].names_from_files]
            if share_a_word(name, names) or (_ENDING.search(name) and not is_plain(name)):
                self._unnamed.add(pk)
                self._aliases[f"{name} (#"] = _SESSION
        codes = {one.code for one in subjects.values()}
        for pk, subject in subjects.items():
            stems = [PurePosixPath(name).stem[:40] for name in from_files.get(pk, ())]
            code = subject.code
            taken_over = code in (*stems, subject.code_from_file)
            if taken_over and not _is_code(code):
                alias = f"subject-{pk}"
                while alias in codes:
                    alias += "x"
                self._codes[pk] = self._aliases[code] = alias
            for name in subject.names_from_files:  # results keep what has since been renamed
                self._aliases[f"{name} (#"] = _SESSION
            if (first := subject.code_from_file) and first not in codes and not _is_code(first):
                self._aliases.setdefault(first, self.code(subject))

    def _unless_known(self, found: re.Match[str]) -> str:
        clause = f" {found[0]}"
        known = is_plain(clause) or any(clause.endswith(f" {name}") for name in self._known)
        return found[0] if known else UNKNOWN


def _is_code(code: str) -> bool:
    return is_plain(code) or bool(_CODE.fullmatch(code))


def aliases_for(row: Any) -> Aliases:
    """For an export of a study, or of anything in one."""
    if isinstance(row, Study):
        return Aliases(row, row.models.values_list("card", flat=True))
    model = row if isinstance(row, TrainedModel) else getattr(row, "model", None)
    return Aliases(study_of(row), [model.card] if model else [])
