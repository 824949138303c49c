"""The hybrid decoder's own report, on its model's page."""

from sessions.training.models import TrainedModel
from tests.decoding.decoders.hybrid.acted import usual_score
from tests.sessions.factories import train_model


def test_the_page_shows_both_experiments_and_which_parts_are_on(signed_in, session, tmp_path):
    model, (score, _) = train_model(session, tmp_path), usual_score()
    details = {"actor_critic": {"used": False}, "denoiser": {"used": True}}
    TrainedModel.objects.update(score=score, card=model.card | {"details": details})
    page = signed_in.get(model.get_absolute_url()).text
    assert "LSTM-CNN + actor-critic" in page
    assert "<strong>10</strong>/10" in page
    assert page.index("<td>Off</td>") < page.index("<td>On</td>")
    assert all(name in page for name in ('id="timeline"', 'id="imagery-curve"', "hybrid/hybrid.js"))
