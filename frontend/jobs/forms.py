from django import forms

from sessions.jobs.models import Job


class JobForm(forms.ModelForm):
    class Meta:
        model = Job
        fields = ["name"]
