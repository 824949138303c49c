"""Whether a study's report still says what a new one would."""

from django.db.models import Q, QuerySet

from sessions.comparisons.models import Cell
from sessions.exports.services import digest_of, recordings_of
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.review.freshness import marks_of
from sessions.runs.models import Run
from sessions.studies.enrolment import excluded_from
from sessions.studies.models import Study

REPORT_VERSION = 2  # the digest of version 1 knew only which results there were


def report_digest(study: Study) -> str:
    """It changes with the recordings, with who is in the study, and with any result."""
    rows = Recording.objects.filter(session__subject__study=study)
    reviews = rows.exclude(review={}).order_by("pk").values_list("pk", "review")
    models = study.models.annotate(scored=Q(score__isnull=False))
    facts = (
        models.values_list("pk", "name", "notes", "scored", "confidence"),
        study.comparisons.annotate(tested=~Q(tests={})).values_list(
            "pk", "name", "notes", "tested"
        ),
        _scored_cells(study).values_list("pk"),
        _scored_runs(study).values_list("pk", "name", "notes", "subject__code", "model"),
        excluded_from(study).values_list("subject", "exclusion"),
        study.withdrawals.values_list("pk"),
        study.plans.values_list("number", "definition", "reason"),
    )
    # Left out while there is none, so that the reports of earlier releases stay current.
    made = study.jobs.filter(kind=Job.Kind.FORECAST, state=Job.State.DONE).order_by("pk")
    forecasts = list(made.values_list("pk", flat=True))
    return digest_of(
        rows,
        [study.name, study.description],
        [[pk, marks_of(review)] for pk, review in reviews],
        *(list(one.order_by("pk")) for one in facts),
        *forecasts,
        with_reviews=False,
    )


def digest_to_match(study: Study, report: Job | None) -> str:
    """What this report's own digest is, unless it is out of date."""
    if not (report and report.result) or report.result.get("version") == REPORT_VERSION:
        return report_digest(study)
    if (
        study.audit_entries.filter(noun="model", at__gt=report.finished_at)
        .exclude(action__startswith="downloaded")
        .exists()
        or study.jobs.filter(model__isnull=False, finished_at__gt=report.started_at).exists()
    ):
        return "a model has changed"
    results = study.models, _scored_cells(study), _scored_runs(study)
    keys = [sorted(rows.values_list("pk", flat=True)) for rows in results]
    return digest_of(recordings_of(study), keys)


def _scored_cells(study: Study) -> QuerySet[Cell]:
    return Cell.objects.filter(comparison__study=study, score__isnull=False)


def _scored_runs(study: Study) -> QuerySet[Run]:
    return study.runs.filter(summary__has_key="report")
