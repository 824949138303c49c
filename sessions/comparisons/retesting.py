"""The chore that renews a comparison's tests after cells have been taken out of it."""

from decoding.comparison.significance import analyse
from sessions.comparisons.models import Comparison
from sessions.jobs.execution import Attempt
from sessions.training.chores import chore


@chore
def retest(attempt: Attempt, comparison: int) -> None:
    with attempt.storing():
        if row := Comparison.objects.select_for_update().filter(pk=comparison).first():
            row.tests = analyse(row.tables(row.cells.defer("score")))
            row.save(update_fields=["tests"])
