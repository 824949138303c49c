"""Picking a threshold on a model's curve, and what a run then changes about the model."""

import pytest
from django.urls import reverse

from common.errors import InputError
from sessions.runs import starting
from sessions.runs.models import Rig
from sessions.training.models import TrainedModel
from tests.sessions.factories import train_model


def test_a_picked_threshold_is_optimistic_and_runs_use_it(signed_in, session, owner, tmp_path):
    model, rig = train_model(session, tmp_path, rests=True), Rig.objects.create(name="rig")

    def pick(text):
        address = reverse("model_confidence", args=[model.pk])
        page = signed_in.post(address, {"confidence": text}, follow=True).text
        model.refresh_from_db()
        return page

    def tuning(recentre):
        plan = {"robot": "car", "task": "steer", "task_settings": {}}
        source = starting.simulated_source(model.card["channels"], 128, 1, 0)
        options = {"user": owner, "model": model, "recentre": recentre}
        return starting.start_drive(model.study, rig, plan, source, **options).spec["plan"][
            "tuning"
        ]

    own = model.card["settings"]["recentre"]
    assert "Optimistic pick" in pick("0.35")
    assert tuning(own) == {"confidence": 0.35, "recentre": None}
    assert own and tuning(None)["recentre"] is False, "steering holds its commands"
    for text in ("nan", "-1", "0.351", ""):
        assert "not on this model" in pick(text) and model.confidence == 0.35
    assert "Optimistic pick" not in pick("0.5")
    assert tuning(not own) == {"confidence": None, "recentre": not own}

    del model.card["settings"]["recentre"]
    assert tuning(False)["recentre"] is None
    with pytest.raises(InputError, match="cannot be re-centred"):
        tuning(True)

    TrainedModel.objects.update(score=model.score | {"stopped_early": True})
    for address in (model.get_absolute_url(), reverse("models", args=[model.study_id])):
        assert "Optimistic stop" in signed_in.get(address).text
