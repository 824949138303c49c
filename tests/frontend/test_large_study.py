"""Pages at size. `bciweb bench pages` times them."""

import pytest
from django.urls import reverse

from bciweb.benchmarks.lab._large_study import PROTOCOL, Original, count_queries
from frontend.shared import pickers
from frontend.training import shortlists
from sessions.recordings.models import Recording


@pytest.fixture
def original(owner):
    return Original(owner, PROTOCOL.with_trials(6))


def test_no_page_needs_more_queries_for_more_subjects(original, owner):
    few, many = (
        {name: count for name, _, count in count_queries(original.copied(size), owner)}
        for size in (6, 12)
    )
    assert len(few) > 50 and {"plan", "monitor", "comparison", "study_delete"} <= set(few)
    assert {"review", "figures", "session_figures", "recording_exports"} <= set(few)
    assert many == few


def test_what_a_long_list_leaves_out_can_still_be_chosen(original, signed_in, monkeypatch):
    for name in "MOST_RECORDINGS", "MOST_DONORS", "MOST_SESSIONS":
        monkeypatch.setattr(shortlists, name, 10)
    monkeypatch.setattr(pickers, "MOST_OPTIONS", 10)
    study = original.copied(8)
    last = Recording.objects.filter(session__subject__code="S0007").first()

    def get(name, *more, **query):
        return signed_in.get(reverse(name, args=[study.pk, *more]), query)

    def codes(rows):
        return {row.session.subject.code for row in rows}

    assert "too large to list whole" in get("train").text
    form = get("train", subject=last.session.subject_id, q="s0003").context["form"]
    assert (codes(form.offered), codes(form.possible_donors)) == ({"S0007"}, {"S0003"})

    asked = {"decoders": ["tangent", "csp"], "recipe": "default", "split": "recording", "seed": 0}
    signed_in.post(reverse("compare", args=[study.pk]), asked | {"unlisted": "imagined"})
    compared = set(study.comparisons.first().cells.values_list("subject", flat=True))
    assert compared == {"S0006", "S0007"}, "S0005 is excluded"

    option = f'<option value="{last.pk}" selected>S0007: run0.fif'
    assert ">S0007: " not in get("drive").text  # as an option; a rehearsal offers the model's own
    assert option in get("drive", recording=last.pk).text
    found = get("choices", "recordings", q="s0007 run0").json()
    assert [last.pk, "S0007: run0.fif (simulated)"] in found["choices"] and not found["more"]
