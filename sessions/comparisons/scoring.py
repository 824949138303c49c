"""A cell's job: cross-validate, keep no model, and renew the comparison's tests."""

from common.errors import InputError
from decoding.comparison.design import Design
from decoding.comparison.scoring import score_cell
from sessions.comparisons.models import Cell, Comparison
from sessions.jobs.execution import Execution, Interrupted
from sessions.lineage.noting import note
from sessions.training import profiles
from sessions.training.fitting import labelled, reporter
from sessions.training.services import check_recordings, inputs_of


def run(execution: Execution) -> None:
    # Not at the top: SciPy would cost every worker 70 MB, even one that only imports.
    from decoding.comparison.significance import analyse

    job = execution.job
    if (cell := Cell.objects.filter(job=job).select_related("comparison").first()) is None:
        raise Interrupted
    design = Design.parse(cell.comparison.design)
    rows = list(job.recordings.select_related("session__subject"))
    if len(rows) < job.n_recordings:
        raise InputError("One of its recordings has been deleted. Start a new comparison.")
    check_recordings(rows, design.plans[0], labelled=bool(design.labels))
    if any(row.simulated != cell.simulated for row in rows):
        raise InputError(
            "A recording turned out to be simulated, and is never pooled with real EEG. Start a "
            "new comparison of the simulated or the real sessions alone."
        )
    if {row.session.kind for row in rows} != {cell.kind}:
        raise InputError(f"Its sessions are no longer {cell.kind}. Start a new comparison.")
    execution.report(0, "Opening the recordings")
    plan = design.plan_of(cell.decoder)
    rows += profiles.lenders(plan, rows)
    note(job, [row.pk for row in rows])
    data = [labelled(row) for row in rows]
    score, outcome = score_cell(design, plan, data, reporter(execution, "Scoring", 0, 1))
    with execution.storing():
        # Locked, so that of two cells that end together the later one tests both.
        comparison = Comparison.objects.select_for_update().get(pk=cell.comparison_id)
        Cell.objects.filter(pk=cell.pk).update(score=score, outcome=outcome, inputs=inputs_of(rows))
        comparison.tests = analyse(comparison.tables(comparison.cells.defer("score")))
        comparison.save(update_fields=["tests"])


def retest(execution: Execution, comparison: int) -> None:
    """Renew the tests after cells have been taken out."""
    from decoding.comparison.significance import analyse

    with execution.storing():
        if row := Comparison.objects.select_for_update().filter(pk=comparison).first():
            row.tests = analyse(row.tables(row.cells.defer("score")))
            row.save(update_fields=["tests"])
