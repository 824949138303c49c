"""With BCIWEB_TEST_DATABASE=postgresql these run on PostgreSQL, where they matter most."""

from django.apps import apps
from django.db import models

from sessions.jobs.models import Job


def test_json_keeps_its_order_and_can_be_searched(study):
    result = {"right": {"b": 1, "a": "x\0"}, "left": 1e22, "é": []}
    job = study.jobs.create(name="n" * 300, result=result, error="a\0b")
    other = study.jobs.create(name="Other", arguments={"batch": 3})
    job.refresh_from_db()
    assert repr(job.result) == repr(result) and len(job.name) == 300
    assert job.error in ("a\0b", "a\ufffdb")
    for lookup in {"result__right__b": 1}, {"result__has_key": "left"}, {"arguments": {}}:
        assert Job.objects.get(**lookup) == job
        assert Job.objects.exclude(**lookup).get() == other
    assert Job.objects.get(result__isnull=True, arguments__batch__in=[2, 3]) == other
    assert list(Job.objects.values_list("arguments__batch", flat=True)) == [3, None]


def test_no_model_has_a_field_that_postgresql_would_reorder():
    fields = [field for model in apps.get_models() for field in model._meta.fields]
    assert not [field for field in fields if type(field) is models.JSONField]
