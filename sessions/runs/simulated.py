"""Finding the simulated person and headset on which a model was trained."""

from typing import Any

from sessions.runs.models import Run
from sessions.training.models import TrainedModel


def person_behind(model: TrainedModel) -> dict[str, Any] | None:
    """`seed` and `skill`, if the model learnt from a simulated participant made here."""
    for recording in model.recordings.filter(simulated=True):
        if recording.simulation:
            return dict(recording.simulation)
        for run in recording.runs.filter(kind=Run.Kind.CALIBRATION):
            if run.source_kind == "simulated":
                return dict(run.spec["source"])
    # An uploaded `bciweb simulate` file says so itself.
    noted = (one.get("simulation") for one in model.card["recordings"])
    return next((dict(one) for one in noted if one), None)


def headset_for(model: TrainedModel) -> dict[str, Any]:
    needed = model.card["channels"]
    for recording in model.recordings.all():
        worn = recording.summary.get("eeg_channels", ())
        if set(needed) <= set(worn):
            return {"montage": worn, "rate_hz": recording.summary["rate_hz"]}
    return {"montage": needed, "rate_hz": model.card["rate_hz"]}
