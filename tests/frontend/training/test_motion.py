import numpy as np
import pytest
from django.urls import reverse

from sessions.imports.adding import add_recording
from tests.decoding.readers.files.test_xdf_motion import motion_stream, moved
from tests.decoding.readers.writers import RATE_HZ, write_xdf, xdf_stream
from tests.frontend.training.test_early_refusals import ask_to_train
from tests.sessions.factories import run_jobs


@pytest.mark.long
def test_an_uploaded_xdfs_motion_is_offered_and_learnt(session, study, signed_in, tmp_path):
    eeg_s = np.arange(90 * RATE_HZ) / RATE_HZ
    eeg = np.random.default_rng(0).normal(0, 5, (3, len(eeg_s))) + 10 * moved(eeg_s)[[0, 1, 0]]
    streams = xdf_stream(1, 100 + eeg_s, eeg), motion_stream(np.arange(90 * 60) / 60)
    row = add_recording(session, [write_xdf(tmp_path / "a.xdf", *streams)], name="a.xdf")
    run_jobs(row)
    page = signed_in.get(reverse("train", args=[study.pk]), {"session": session.pk})
    assert [name for name, _ in page.context["form"].fields["targets"].choices] == [
        "vel_x",
        "vel_y",
    ]
    assert ask_to_train(signed_in, study, [row], "lagged-linear", targets=["vel_y"]) == ""
    run_jobs()
    assert study.models.get().score["correlation"]["vel_y"] > 0.9
