"""Knowing samples again by their digests, whatever their file or their subject is called now."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q

from common.errors import InputError
from decoding.card import Card, Fingerprinted
from sessions.studies.models import Study

KEYS = "checksum", "fingerprint"


class Withdrawn(InputError):
    """The samples are those of a subject who withdrew."""


def with_any(digests: Iterable[str]) -> Q:
    wanted = set(digests) - {""}
    return Q(checksum__in=wanted) | Q(fingerprint__in=wanted)


def digests_of(described: Iterable[Mapping[str, Any]]) -> set[str]:
    return {digest for one in described for key in KEYS if (digest := one.get(key))}


def lent_to(card: Card) -> list[Fingerprinted]:
    """The donors' recordings, as a model's card describes them."""
    return [one for donor in card.get("donors") or () for one in donor["recordings"]]


class Withdrawals:
    """What a study may not take in again."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def reason_for(self, digests: Iterable[str]) -> str | None:
        origins = self._study.origins.filter(with_any(digests), withdrawal__isnull=False)
        if (code := origins.values_list("withdrawal__code", flat=True).first()) is None:
            return None
        return (
            f"It has the EEG of {code}, who withdrew from this study. If they have consented "
            "again, an owner can say so on the withdrawal’s receipt."
        )

    def refuse(self, digests: Iterable[str]) -> None:
        if reason := self.reason_for(digests):
            raise Withdrawn(reason)

    @property
    def codes(self) -> set[str]:
        """In lower case, but for those that a subject has been given since."""
        withdrawals = self._study.withdrawals.exclude(receipt__has_key="accepted_again")
        gone, present = (
            {code.casefold() for code in rows.values_list("code", flat=True)}
            for rows in (withdrawals, self._study.subjects)
        )
        return gone - present
