"""Finding the executed reaches whose velocities an imagined session aims at."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from common.errors import InputError
from sessions.recordings.models import Recording
from sessions.storage.checking import refuse_if_damaged
from sessions.studies.models import Session

if TYPE_CHECKING:
    from decoding.plan import Plan


def lenders(plan: "Plan", rows: Sequence[Recording]) -> list[Recording]:
    """The same subjects' executed recordings, if the plan needs some and `rows` has none."""
    from decoding.velocity.measured import AXES

    if not plan.uses_executed_profiles or any(
        row.session.kind == Session.Kind.EXECUTED for row in rows
    ):
        return []
    executed = Recording.objects.filter(
        session__subject__in={row.session.subject_id for row in rows},
        session__kind=Session.Kind.EXECUTED,
        status__in=Recording.READ,
        simulated=rows[0].simulated,
    ).select_related("session__subject")
    found = [
        row
        for row in executed
        if row.class_counts and set(AXES) <= set(row.summary["other_channels"])
    ]
    if not found:
        raise InputError(
            "Profiles from executed reaches need this subject's labelled, executed recordings "
            f"with the channels {', '.join(AXES)}. Add those, or choose other profiles."
        )
    for row in found:
        refuse_if_damaged(row)  # leaving it out would change the profiles unsaid
    return found
