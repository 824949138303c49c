"""What the operations on every kind of row have in common."""

from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from django.db.models import Model, QuerySet
from django.forms import BaseForm, ModelForm
from django.forms.models import model_to_dict
from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination, paginate

from common.errors import InputError
from common.settings import Settings
from frontend.access import SignedIn
from frontend.shared.losses import Losses
from sessions.erasure import deleting
from sessions.studies.services import save_edits

Form = TypeVar("Form", bound=BaseForm)
Row = TypeVar("Row", bound=Model)

Id = Annotated[int, Field(ge=1, le=2**53)]
Json = dict[str, Any]


class Window(Schema):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=2**31)


class _Pages(LimitOffsetPagination):
    Input = Window  # type: ignore[assignment]


def paged(view: Any) -> Any:
    return paginate(_Pages)(view)


class Changes(Settings):
    """What is left out, or null, stays as it is."""

    def given(self) -> Json:
        return self.model_dump(exclude_none=True)


class NameAndNotes(Changes):
    name: str | None = None
    notes: str | None = None


def valid(form: Form) -> Form:
    """The pages' own forms do the checking, so that both accept the same."""
    if not form.is_valid():
        faults = (
            " ".join(map(str, texts)) if name == "__all__" else f"{name}: {texts[0]}"
            for name, texts in form.errors.items()
        )
        raise InputError(" ".join(faults))
    return form


def edited(request: SignedIn, row: Row, form_class: type[ModelForm], changes: Changes) -> Row:
    present = model_to_dict(row, list(form_class.base_fields))
    valid(form_class(present | changes.given(), instance=row))
    save_edits(row, changes.given(), by=request.user)
    return row


def delete(request: SignedIn, row: Model) -> None:
    if blockers := Losses(row).blockers():
        raise InputError(f"“{blockers[0]}” is using it, or is not over. End or delete that first.")
    deleting.delete(row, by=request.user)


def chosen(rows: QuerySet[Row], ids: Iterable[int]) -> list[Row]:
    found = rows.in_bulk(wanted := list(dict.fromkeys(ids)))
    if missing := [pk for pk in wanted if pk not in found]:
        noun = rows.model._meta.verbose_name
        raise InputError(f"This study has no {noun} {missing[0]}. List them, and choose again.")
    return [found[pk] for pk in wanted]
