from collections.abc import Iterator
from itertools import count
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db import transaction

from decoding.simulation.intent import DEFAULT_SKILL, MOST_SKILL
from decoding.simulation.variants import USUAL
from frontend.shared.fields import variant_field
from sessions.imports.simulating import add_simulated_recording
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.studies import protocols
from sessions.studies.models import Session, Study, Subject


def has_real_eeg(subject: Subject) -> bool:
    """A calibration run that is under way counts, since its recording is yet to come."""
    calibrations = Run.objects.filter(session__subject=subject, state__in=Run.OPEN, simulated=False)
    recordings = Recording.objects.filter(session__subject=subject, simulated=False)
    return recordings.exists() or calibrations.exists()


def _people(study: Study, *keys: str, **narrowed: Any) -> Iterator[Any]:
    """The simulated people that the study's subjects have been, or one key of each; latest first.

    The database picks the key, since a person holds a whole protocol.
    """
    made = Recording.objects.filter(session__subject__study=study)
    calibrations = study.runs.filter(kind=Run.Kind.CALIBRATION)
    for rows, person in (made, "simulation"), (calibrations, "spec__source"):
        found = rows.filter(simulated=True, **{f"{person}__has_key": "skill"}, **narrowed)
        values = found.order_by("-pk").values_list("__".join([person, *keys]), flat=True)
        yield from (value for value in values.iterator(100) if value is not None)


class SimulationForm(forms.Form):
    protocol = forms.ChoiceField()
    person = forms.IntegerField(
        min_value=0,
        max_value=10**9,
        help_text="Each number is another person. Keep one for each subject.",
    )
    skill = forms.FloatField(
        min_value=0, max_value=MOST_SKILL, help_text="1 is a typical participant; 0 gives chance."
    )
    variant = variant_field()

    def __init__(self, data: Any, session: Session) -> None:
        self.session = session
        usual = next(_people(session.study, session__subject=session.subject_id), None)
        if usual is None:
            taken = set(_people(session.study, "seed"))
            usual = {"seed": next(n for n in count() if n not in taken)}
        initial = {"person": usual["seed"], "skill": usual.get("skill", DEFAULT_SKILL)}
        initial["variant"] = usual.get("variant", USUAL)
        choices = protocols.choices(session.study)
        used = next((one["title"] for one in _people(session.study, "protocol")), None)
        initial["protocol"] = next((key for key, title in choices if title == used), None)
        super().__init__(data, initial=initial)
        self.fields["protocol"].choices = choices  # type: ignore[attr-defined]

    def clean(self) -> None:
        if has_real_eeg(self.session.subject):
            raise forms.ValidationError(
                "This subject has real EEG, which is kept apart. Simulate another subject."
            )

    @transaction.atomic
    def save(self, user: User) -> Recording:
        typed = self.cleaned_data
        Subject.objects.filter(pk=self.session.subject_id).update(simulated=True)
        protocol = protocols.resolve(self.session.study, typed["protocol"])
        return add_simulated_recording(
            self.session,
            protocol,
            skill=typed["skill"],
            seed=typed["person"],
            user=user,
            variant=typed["variant"],
        )
