"""The forms that start a drive or a calibration run."""

from typing import Any

from django import forms
from django.db.models import Case, When
from django.http import QueryDict
from pydantic import ValidationError

from common.board_address import BoardAddress
from common.errors import InputError
from common.registry import Registry
from common.run_spec import ReplaySource, StreamSource
from decoding.preprocessing.impedance import checked_impedance
from decoding.protocols import Protocol
from decoding.simulation.intent import DEFAULT_SKILL, MOST_SKILL
from frontend.shared.declared import fields_of
from frontend.shared.fields import variant_field
from frontend.shared.pickers import KINDS, first_of, pick_from
from robots.catalogue import ROBOTS, TASKS, tasks_by_robot
from sessions.participants.study_plans import protocol_for
from sessions.recordings.models import Recording
from sessions.runs.models import Rig
from sessions.runs.rigs import freest
from sessions.runs.sources import electrodes
from sessions.runs.wearer import without_consent
from sessions.studies import protocols
from sessions.studies.models import Participant, Session, Study, Subject
from sessions.training.models import TrainedModel

SOURCES = {
    "stream": ("A headset", "Any LSL stream in the rig's reach."),
    "board": ("A BrainFlow board", "OpenBCI, Muse, Unicorn and others, with no other program."),
    "replay": ("A recording", "Played in real time, as if it were a headset."),
    "rehearsal": ("A rehearsal", "The person's own held-out trials, played as the task asks."),
    "simulated": ("A simulated participant", "Needs no headset. Results are marked as simulated."),
    "keys": ("The keyboard", "A task's reference run, or an arm's velocity profiles."),
    "none": ("No EEG", "Drive by hand alone."),
}


class PersonFields(forms.Form):
    person = forms.IntegerField(
        initial=0,
        min_value=0,
        max_value=10**9,
        required=False,
        help_text="Each number is another person. A model suits the one it was trained on.",
    )
    skill = forms.FloatField(
        initial=DEFAULT_SKILL,
        min_value=0,
        max_value=MOST_SKILL,
        required=False,
        help_text="1 is a typical participant; 0 gives chance.",
    )
    variant = variant_field()

    def simulated_person(self) -> dict[str, Any]:
        skill = self.cleaned_data["skill"]
        return {
            "seed": self.cleaned_data["person"] or 0,
            "skill": DEFAULT_SKILL if skill is None else skill,
            "variant": self.cleaned_data["variant"],
        }


class _StartForm(PersonFields):
    source_names: tuple[str, ...]

    rig = forms.ModelChoiceField(Rig.objects.all(), empty_label=None)
    source = forms.ChoiceField()
    stream = forms.JSONField(required=False, widget=forms.HiddenInput)
    consent = forms.ChoiceField(
        choices=[("", "Choose"), *Participant.Consent.choices],
        required=False,
        widget=forms.Select(attrs={"required": True}),  # only while the page shows it
        help_text="None is on record for this subject. It is recorded with today's date.",
    )
    publish_lsl = forms.BooleanField(
        required=False,
        label="Publish decisions and cues as LSL streams",
        help_text="For your lab's own programs. Any computer on the rig's network can read them.",
    )

    def __init__(self, data: QueryDict | None, initial: dict[str, Any]) -> None:
        self.rigs = list(Rig.objects.all())
        super().__init__(data, initial={"rig": freest(self.rigs), **initial})
        self.sources = [(name, *SOURCES[name]) for name in self.source_names]
        self.offer("source", [(name, name) for name in self.source_names])
        if len(self.rigs) < 2:
            self.fields["rig"].widget = forms.HiddenInput()

    def offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def headset_source(self) -> dict[str, Any]:
        """The chosen stream or board."""
        chosen, is_board = self.cleaned_data["stream"], self.cleaned_data["source"] == "board"
        try:
            source = _board_source(chosen) if is_board else _stream_source(chosen)
        except (ValidationError, KeyError, TypeError):
            if is_board:
                raise InputError("No board is chosen. Pick one from the list.") from None
            raise InputError("No stream is chosen. Search for streams, and pick one.") from None
        if source["kind"] == "stream":
            source["impedance"] = checked_impedance(source["impedance"], electrodes(source))
            source["signature"] = str(chosen.get("signature", ""))[:200]
        rate_hz = chosen.get("rate_hz")
        return source | ({"rate_hz": rate_hz} if type(rate_hz) in (int, float) else {})


def _stream_source(chosen: dict[str, Any]) -> dict[str, Any]:
    source = StreamSource.model_validate(chosen | {"board": None}).model_dump(mode="json")
    return source | {"simulated": bool(chosen.get("simulated"))}


def _board_source(chosen: dict[str, Any]) -> dict[str, Any]:
    """The board's name alone says whether it is simulated or a replay."""
    board = BoardAddress.parse({**chosen["board"]})
    source: StreamSource | ReplaySource
    if board.is_playback:
        name, channel_map = f"Playback of {board.file}"[:200], {**chosen["channel_map"]}
        source = ReplaySource(
            name=name, files=(), main_file="", board=board, channel_map=channel_map
        )
    else:
        source = StreamSource.model_validate(chosen | {"uid": board.name, "board": board})
    return source.model_dump(mode="json") | {"simulated": board.simulated}


class CalibrationForm(_StartForm):
    source_names = ("stream", "board", "simulated")

    protocol = forms.ChoiceField()
    seed = forms.IntegerField(
        required=False,
        min_value=0,
        max_value=10**9,
        label="Seed of the order",
        help_text="Empty: a new random order.",
    )

    def __init__(self, data: QueryDict | None, initial: dict[str, Any], session: Session) -> None:
        super().__init__(data, initial)
        study = session.study
        self.asks_consent = without_consent(study).filter(pk=session.subject_id).exists()
        if planned := protocol_for(session):
            self.protocols: dict[str, Protocol] = {"planned": planned}
            self.fields["protocol"].help_text = "The study’s plan sets it for this session."
        else:
            keys = (key for key, _ in protocols.choices(study))
            self.protocols = {key: protocols.resolve(study, key) for key in keys}
        choices = [
            (key, f"{one.title}: {one.n_trials} trials, {one.duration_s / 60:.0f} min")
            for key, one in self.protocols.items()
        ]
        self.offer("protocol", choices)


class DriveForm(_StartForm):
    source_names = ("replay", "stream", "board", "rehearsal", "simulated", "keys", "none")

    model = forms.ModelChoiceField(TrainedModel.objects.none(), required=False, empty_label=None)
    recording = forms.ModelChoiceField(Recording.objects.none(), required=False, empty_label=None)
    rehearsed = forms.ModelMultipleChoiceField(
        Recording.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Held-out recordings",
        help_text="One person's labelled recordings that the model was not trained on.",
    )
    subject = forms.ModelChoiceField(
        Subject.objects.none(),
        required=False,
        empty_label="Choose",
        label="Who wears the headset",
        help_text="The run's EEG and results are filed under them, whoever trained the model.",
    )
    recentre = forms.TypedChoiceField(
        choices=[("", "As suits the model and task"), ("on", "On"), ("off", "Off")],
        coerce=lambda chosen: chosen == "on",
        empty_value=None,
        required=False,
        label="Re-centring",
        help_text="Follows today's signal, with no labels, so that an earlier day's model works. "
        "It can cancel a command that is held for long, as in steering.",
    )
    robot = forms.ChoiceField()
    task = forms.ChoiceField(required=False)
    override = forms.CharField(
        required=False,
        max_length=300,
        label="Override for this run",
        help_text="To start all the same, say why. The run's log and the audit log keep this "
        "with your name.",
        widget=forms.TextInput({"autocomplete": "off"}),
    )

    def __init__(self, data: QueryDict | None, initial: dict[str, Any], study: Study) -> None:
        super().__init__(data, initial)
        for name in "model", "subject", "recording":
            pick_from(self, name, study, f"{name}s")
        self._offer_recordings(study)
        self.fields["subject"].widget.attrs["required"] = True  # only while the page shows it
        self.unconsented = ",".join(map(str, without_consent(study).values_list("pk", flat=True)))
        self.robot_settings = self._settings_forms("robot", ROBOTS)
        self.task_settings = self._settings_forms("task", TASKS)
        self.kinds = {
            "tasks": tasks_by_robot(keys_only_too=True),
            "keysOnly": [name for name in TASKS.names() if TASKS.get(name).keys_only],
            "keyed": [name for name in TASKS.names() if TASKS.get(name).keys],
        }

    def plan(self) -> dict[str, Any]:
        """The robot and, but for driving by hand, the task, each with its checked settings."""
        plan: dict[str, Any] = {}
        parts = [("robot", self.robot_settings), ("task", self.task_settings)]
        for part, offered in parts[: 1 if self.cleaned_data["source"] == "none" else 2]:
            name = self.cleaned_data[part]
            chosen = next((one for one in offered if one["name"] == name), None)
            if chosen is None:
                raise InputError(f"Choose a {part}.")
            if not chosen["form"].is_valid():
                raise InputError(f"A setting of the {part} is wrong. See the mark below.")
            settings = chosen["type"].Settings.parse(chosen["form"].cleaned_data)
            plan |= {part: name, f"{part}_settings": settings.model_dump(mode="json")}
        return plan

    def _offer_recordings(self, study: Study) -> None:
        """Those that are ticked, then the model's subject's, then as many others as fit."""
        field, kind = self.fields["rehearsed"], KINDS["recordings"]
        assert isinstance(field, forms.ModelMultipleChoiceField)
        field.queryset = rows = kind.rows(study)
        ticked = [int(pk) for pk in self["rehearsed"].value() or () if _is_key(pk)]
        model = int(pk) if _is_key(pk := self["model"].value()) else 0
        theirs = Subject.objects.filter(sessions__recordings__models=model)
        place = Case(
            When(pk__in=ticked, then=0), When(session__subject__in=theirs, then=1), default=2
        )
        shown, _ = first_of(rows.exclude(labels={}).order_by(place, *rows.query.order_by))
        field.widget.choices = [(row.pk, kind.label(row)) for row in shown]
        links = TrainedModel.recordings.through.objects.filter(recording__in=shown)
        self.trained_on = [f"{a}:{b}" for a, b in links.values_list("trainedmodel", "recording")]

    def _settings_forms(self, part: str, registry: Registry[Any]) -> list[dict[str, Any]]:
        self.offer(part, [(name, registry.get(name).title) for name in registry.names()])
        offered = []
        for name in registry.names():
            chosen = self.is_bound and self.data.get(part) == name
            form = forms.Form(
                self.data if chosen else None,
                prefix=f"{part}-{name}",
                initial=self.initial.get(f"{part}_settings", {}).get(name, {}),
            )
            form.fields = fields_of(registry.get(name).Settings)
            kind = registry.get(name)
            # A template would call the class to look at it.
            told = {"summary": getattr(kind, "summary", ""), "real": getattr(kind, "real", False)}
            offered.append({"name": name, "type": kind, "form": form, **told})
        return offered


def _is_key(value: Any) -> bool:
    return str(value).isdecimal() and len(str(value)) < 16
