from typing import Any

from django import forms

from decoding.decoders import DECODERS, DEFAULT_DECODER
from frontend.shared.fields import offer
from robots.catalogue import DEFAULT_DRIVE, ROBOTS, TASKS
from sessions.participants.models import StudyPlan
from sessions.participants.steps import DOINGS
from sessions.participants.study_plans import MOST_STEPS
from sessions.studies import protocols
from sessions.studies.enrolment import FACTS
from sessions.studies.models import Participant, Session, Study, Subject

AS_PLANNED = "planned"
FIRST_STEPS = [
    {"title": "Calibration", "does": "record", "protocol": "left-right"},
    {"title": "Training", "does": "train"},
    {"title": "Driving", "does": "drive", **DEFAULT_DRIVE},
]


class StepForm(forms.Form):
    key = forms.CharField(required=False, widget=forms.HiddenInput)
    title = forms.CharField(max_length=60)
    does = forms.ChoiceField(choices=list(DOINGS.items()), label="What happens")
    movement = forms.ChoiceField(choices=Session.Kind.choices, required=False)
    protocol = forms.ChoiceField(required=False)
    decoder = forms.ChoiceField(required=False, initial=DEFAULT_DECODER)
    robot = forms.ChoiceField(required=False)
    task = forms.ChoiceField(required=False)
    runs = forms.IntegerField(
        required=False, initial=1, min_value=1, max_value=100, label="Scored runs"
    )

    def __init__(self, plan: StudyPlan | None, offered: list[tuple[str, str]], **options: Any):
        super().__init__(**options)
        step = plan.step(self["key"].value() or "") if plan else None
        self.planned = step.protocol if step else None
        kept = [(AS_PLANNED, f"As planned: {self.planned.title}")] if self.planned else []
        choices = {"protocol": [*kept, *offered, ("", "None: files are uploaded")]}
        for name, table in ("robot", ROBOTS), ("task", TASKS):
            choices[name] = [(one, table.get(one).title) for one in table.names()]
        for name, pairs in choices.items():
            self.fields[name].choices = pairs  # type: ignore[attr-defined]
        offer(self, "decoder", DECODERS.names())

    def clean_protocol(self) -> Any:
        chosen = self.cleaned_data["protocol"]
        return self.planned if chosen == AS_PLANNED else chosen


class _Steps(forms.BaseFormSet):
    ordering_widget = deletion_widget = forms.HiddenInput


def step_forms(data: Any, study: Study, plan: StudyPlan | None) -> forms.BaseFormSet:
    steps = forms.formset_factory(
        StepForm, _Steps, extra=0, can_order=True, can_delete=True, max_num=3 * MOST_STEPS,
        absolute_max=3 * MOST_STEPS,
    )  # fmt: skip
    initial = [
        step.model_dump(exclude_defaults=True) | {"protocol": AS_PLANNED if step.protocol else ""}
        for step in (plan.steps if plan else ())
    ]
    options = {"plan": plan, "offered": protocols.choices(study)}
    return steps(data, initial=initial or FIRST_STEPS, form_kwargs=options)


class ChangeForm(forms.Form):
    based_on = forms.IntegerField(widget=forms.HiddenInput)
    revision = forms.CharField(required=False, widget=forms.HiddenInput)
    reason = forms.CharField(
        required=False,
        max_length=2000,
        widget=forms.Textarea(attrs={"rows": 2}),
        label="Reason for the change",
    )


class ParticipantForm(forms.ModelForm):
    class Meta:
        model = Participant
        fields = FACTS
        labels = {"consent_on": "Day of consent", "age": "Age in years"}
        help_texts = {
            "consent": "The study’s BIDS data set has only those whose data may be shared.",
            "consent_form": "Optional. Its version, or where the signed copy is kept.",
            "age": "At the first session.",
        }
        widgets = {"consent_on": forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, forms.ChoiceField):
                field.choices = [("", "Not recorded"), *list(field.choices)[1:]]  # type: ignore[arg-type]


class WithdrawalForm(forms.Form):
    delete_models = forms.BooleanField(required=False, label="Delete these models too")
    code = forms.CharField(widget=forms.TextInput(attrs={"autocomplete": "off"}))

    def __init__(self, data: Any, subject: Subject) -> None:
        super().__init__(data)
        self.subject = subject
        self.fields["code"].label = f"Type {subject} to confirm"

    def clean_code(self) -> None:
        if self.cleaned_data["code"] != self.subject.code:
            raise forms.ValidationError(f"That is not {self.subject}. Nothing was erased.")
