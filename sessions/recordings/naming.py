"""What an export calls things, in place of names and dates that could identify a person."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from sessions.recordings.models import Recording

FIRST_DAY = date(1900, 1, 1)  # BIDS takes a year before 1926 to mean that dates were shifted
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"(?<!\d)(?:{_YEAR}([-_./]?)\d\d\1\d\d|\d\d?([-_./])\d\d?\2(?:{_YEAR}|\d\d)"
    rf"|\d\d?[ _-]?{_MONTH}[ _-]?{_YEAR}|{_MONTH} \d\d?,? {_YEAR})(?!\d)",
    re.IGNORECASE,
)
# The words that name nobody. A file whose name has no others, such as S001R04.edf, keeps it.
_PLAIN = re.compile(
    r"[a-z]|sub|subj|subject|participant|patient|proband|vp|pp|control|pilot|sim|simulated"
    r"|ses|sess|session|day|visit|week|pre|post|run|block|part|trials?|task|acq|recordings?"
    r"|baseline|calibration|train|training|test|online|offline|eeg|data|raw|bci|and|or"
    r"|mi|me|motor|movement|real|realmove|(motor)?(imagery|imagined|imagination|executed|execution)"
    r"|left|right|up|down|rest|hands?|fists?|feet|reach|reaches|reaching|multigrasp|twist"
    r"|[ebg]df|fif|xdf|set|fdt|vhdr|vmrk|csv|tsv|txt|dat|mat|json|events|channels"
    r"|epo|gz|cnt|cdt|dpa|dap|mff|lay|head|nedf|nxe|ns|ds|con|sqd"
)


def is_plain(name: str) -> bool:
    return not (_telling_words(name) or _DATE.search(name))


def share_a_word(name: str, others: Iterable[str]) -> bool:
    """One that could tell who somebody is."""
    words = _telling_words(name)
    return bool(words) and any(words & _telling_words(other) for other in others)


def _telling_words(name: str) -> set[str]:
    """A long number counts, since it may be a patient's."""
    text = unicodedata.normalize("NFKC", _DATE.sub(" ", name)).casefold()
    return {word for word in re.findall(r"[^\W\d_]+|\d{5,}", text) if not _PLAIN.fullmatch(word)}


def without_dates(name: str) -> str:
    undated, count = _DATE.subn("", name)
    return undated.strip(" ,_-") if count else name


def shifted_days(rows: Iterable[Recording]) -> dict[int, date]:
    """By session. Each subject starts on `FIRST_DAY`, and the days between sessions are kept."""
    first: dict[int, date] = {}
    return {
        one.pk: FIRST_DAY + (one.date - first.setdefault(one.subject_id, one.date))
        for one in sorted({row.session for row in rows}, key=lambda session: session.date)
    }
