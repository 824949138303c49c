"""Counted, not timed. `bciweb bench pages` times it."""

import contextlib
from collections import Counter

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from bciweb.benchmarks.lab._large_study import PROTOCOL, Original
from sessions import tidying
from sessions.erasure import compacting, deleting
from sessions.erasure.withdrawal import withdraw
from sessions.studies.models import AuditEntry, Study


@pytest.fixture
def original(owner):
    return Original(owner, PROTOCOL.with_trials(6))


@contextlib.contextmanager
def statements():
    """Each with whether it ran in a transaction, and the rows that it changed."""
    asked = []

    def note(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        asked.append((sql, connection.in_atomic_block, max(0, context["cursor"].rowcount)))
        return result

    with connection.execute_wrapper(note):
        yield asked


def contents(store):
    models = [one for one in apps.get_models(include_auto_created=True) if one is not AuditEntry]
    return {one: one._base_manager.count() for one in models}, set(store.rglob("*/*"))


def test_a_study_goes_whole_with_no_query_for_each_recording(original, signed_in, store):
    before, counts = contents(store), {}
    for n_subjects, a_session in (3, 1), (3, 9), (6, 1), (9, 1):
        study = original.copied(n_subjects, a_session, with_files=True)
        assert len(contents(store)[1]) > len(before[1]) + 2 * n_subjects * a_session
        with statements() as asked:
            signed_in.post(reverse("study_delete", args=[study.pk]))
        assert contents(store) == before
        counts[n_subjects, a_session] = sum(locked for _, locked, _ in asked)
    assert counts[3, 9] == counts[3, 1]
    assert counts[9, 1] - counts[6, 1] == counts[6, 1] - counts[3, 1] <= 3 * 2, "a run, a model"


def test_a_larger_study_takes_more_transactions_and_no_longer_ones(original, monkeypatch):
    if connection.vendor != "sqlite":
        pytest.skip("only SQLite has one lock for all writers")
    monkeypatch.setattr(deleting, "ROWS_AT_ONCE", 4)
    largest = []
    for n_subjects in 4, 16:
        study, number, changed = original.copied(n_subjects, 2), 0, Counter()
        with statements() as asked:
            deleting.delete(study)
        for sql, _, n_rows in asked:
            number += sql.startswith("BEGIN")
            changed[number] += n_rows
        largest.append(max(changed.values()))
    assert largest[0] == largest[1] < 40


def test_a_deletion_that_is_cut_off_is_out_of_sight_and_finished_later(
    original, signed_in, store, monkeypatch
):
    before = contents(store)
    study = original.copied(2, with_files=True)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(deleting, "_in_turns", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        deleting.delete(study)
    assert Study.objects.filter(pk=study.pk).exists()
    assert signed_in.get(study.get_absolute_url()).status_code == 404
    assert not study.jobs.filter(state="queued").exists()
    tidying.tidy()
    assert contents(store) == before


def test_a_withdrawal_needs_no_more_queries_in_a_larger_study(original):
    counts = []
    for n_subjects in 3, 12:
        subject = original.copied(n_subjects).subjects.first()
        with statements() as asked:
            withdraw(subject, by=None)
        counts.append(len(asked))
    assert counts[0] == counts[1]


def test_a_large_database_is_rewritten_only_once_nobody_is_at_work(session, monkeypatch):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL vacuums by itself")
    monkeypatch.setattr(compacting, "QUICK_BYTES", 0)

    def n_rewrites(work):
        with statements() as asked:
            work()
        return sum(sql == "VACUUM" for sql, _, _ in asked)

    study = session.study
    assert n_rewrites(lambda: withdraw(session.subject, by=None)) == 0
    assert "Unused space" in study.withdrawals.get().receipt["beyond_reach"][-1]
    assert n_rewrites(tidying.tidy) == 0
    AuditEntry.objects.update(at=study.created_at - 2 * compacting.QUIET_FOR)
    assert [n_rewrites(tidying.tidy) for _ in range(2)] == [1, 0]
