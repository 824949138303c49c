from django import forms
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.validators import UnicodeUsernameValidator

from frontend.shared.fields import NOTES
from sessions.studies.models import Role, Session, Study, Subject


class StudyForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = ["name", "description"]
        widgets = {"name": forms.TextInput(attrs={"autofocus": True}), "description": NOTES}
        help_texts = {"description": "Optional."}


class NewSubjectForm(forms.ModelForm):
    class Meta:
        model = Subject
        fields = ["code"]
        labels = {"code": "Subject code"}

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        others = self.instance.study.subjects.exclude(pk=self.instance.pk)
        if others.filter(code__iexact=code).exists():
            raise forms.ValidationError(
                f"This study has a subject {code} already. Use another code."
            )
        return code


class SubjectForm(NewSubjectForm):
    class Meta(NewSubjectForm.Meta):
        fields = ["code", "notes"]
        widgets = {"notes": NOTES}


class NewSessionForm(forms.ModelForm):
    class Meta:
        model = Session
        fields = ["kind", "date"]
        labels = {"kind": "Movement"}
        widgets: dict[str, forms.Widget] = {
            "date": forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})
        }


class SessionForm(NewSessionForm):
    class Meta(NewSessionForm.Meta):
        fields = ["name", "kind", "date", "notes"]
        widgets = {**NewSessionForm.Meta.widgets, "notes": NOTES}
        help_texts = {"name": "Optional. Without one, the session goes by its movement and date."}


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Role.choices, initial=Role.OPERATOR)


class MemberForm(RoleForm):
    username = UsernameField(max_length=150, validators=[UnicodeUsernameValidator()])
    field_order = ["username", "role"]
