"""Who may use each route, and how the audit log names its file. A route without a line is refused.

A line is keyed by the route's name, or by its pattern if it has none. The API's operations each
follow the line of a page.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from django.contrib.auth.models import User
from django.db.models import Model

from sessions.comparisons.models import Cell, Comparison
from sessions.imports.batches.services import page_after
from sessions.jobs.models import Job
from sessions.participants.models import Withdrawal
from sessions.recordings.models import Batch, Recording, Upload
from sessions.runs.models import Run
from sessions.studies.models import (
    Invitation,
    Membership,
    Role,
    Session,
    Study,
    StudyProtocol,
    Subject,
)
from sessions.training.models import TrainedModel

VIEWER, ANALYST, OPERATOR, OWNER = Role


@dataclass(frozen=True)
class Rule:
    about: type[Model]  # what the route's `pk` names
    role: Role  # the least that may use it
    change: Role | None = None  # the least that may do more than GET, if that is another
    download: str = ""  # the audit log's verb, when the answer is a file
    afterwards: Callable[[User, int], str | None] | None = None  # where to go once its row is gone

    def needs(self, changing: bool) -> Role:
        return self.change if changing and self.change else self.role


class Outside(Enum):
    """A route that is in no study."""

    PUBLIC = auto()
    SIGNED_IN = auto()  # it shows only what is the person's own, or `visible` to them
    ADMINISTRATOR = auto()
    RIG_TOKEN = auto()


PUBLIC, SIGNED_IN, ADMINISTRATOR, RIG_TOKEN = Outside

RULES: dict[str, Rule | Outside] = {
    # Accounts
    "sign_in": PUBLIC,
    "welcome": PUBLIC,
    "sign_out": SIGNED_IN,
    "forgotten": PUBLIC,
    "reset": PUBLIC,
    "account": SIGNED_IN,
    "password": SIGNED_IN,
    "email": SIGNED_IN,
    "token_revoke": SIGNED_IN,
    "accounts": ADMINISTRATOR,
    "accounts_log": ADMINISTRATOR,
    "account_reset": ADMINISTRATOR,
    "account_enable": ADMINISTRATOR,
    # Studies and their people
    "home": SIGNED_IN,
    "manual": SIGNED_IN,
    "manual_page": SIGNED_IN,
    "study_new": SIGNED_IN,
    "study": Rule(Study, VIEWER, change=OPERATOR),
    "study_edit": Rule(Study, OWNER),
    "study_delete": Rule(Study, OWNER),
    "members": Rule(Study, VIEWER, change=OWNER),
    "study_leave": Rule(Study, VIEWER),
    "audit_log": Rule(Study, OWNER, download="downloaded the audit log of"),
    "member_role": Rule(Membership, OWNER),
    "member_remove": Rule(Membership, OWNER),
    "invitation_withdraw": Rule(Invitation, OWNER),
    # Subjects, sessions and protocols
    "subject": Rule(Subject, VIEWER, change=OPERATOR),
    "subject_edit": Rule(Subject, OPERATOR),
    "subject_delete": Rule(Subject, OWNER),
    "session": Rule(Session, VIEWER),
    "session_edit": Rule(Session, OPERATOR),
    "session_delete": Rule(Session, OPERATOR),
    "protocols": Rule(Study, VIEWER, change=OPERATOR),
    "protocol": Rule(StudyProtocol, OPERATOR),
    "protocol_delete": Rule(StudyProtocol, OPERATOR),
    # The plan
    "plan": Rule(Study, VIEWER),
    "plan_versions": Rule(Study, VIEWER),
    "plan_edit": Rule(Study, OWNER),
    "plan_adopt": Rule(Study, OPERATOR),
    "step_start": Rule(Subject, OPERATOR),
    "participant_edit": Rule(Subject, OPERATOR),
    "subject_exclude": Rule(Subject, ANALYST),
    "subject_withdraw": Rule(Subject, OWNER),
    "withdrawal": Rule(Withdrawal, VIEWER, change=OWNER),
    "choices": Rule(Study, VIEWER),
    "monitor": SIGNED_IN,
    # Recordings
    "simulate": Rule(Session, OPERATOR),
    "upload_start": Rule(Session, OPERATOR),
    "upload_piece": Rule(Upload, OPERATOR),
    "upload_finish": Rule(Upload, OPERATOR),
    "importing": Rule(Study, OPERATOR),
    "batch_start": Rule(Study, OPERATOR),
    "batch_piece": Rule(Batch, OPERATOR),
    "batch_finish": Rule(Batch, OPERATOR),
    "batch": Rule(Batch, OPERATOR, afterwards=page_after),
    "batch_discard": Rule(Batch, OPERATOR),
    "recordings": Rule(Study, VIEWER),
    "stored_files": Rule(Study, VIEWER, change=ANALYST),
    "recording": Rule(Recording, VIEWER, change=ANALYST),
    "recording_traces": Rule(Recording, VIEWER),
    "recording_file": Rule(Recording, ANALYST, download="downloaded"),
    "recording_edit": Rule(Recording, OPERATOR),
    "recording_delete": Rule(Recording, OPERATOR),
    "review": Rule(Recording, ANALYST),
    "review_marks": Rule(Recording, ANALYST),
    "figures": Rule(Recording, VIEWER),
    "figures_channel": Rule(Recording, VIEWER),
    "session_figures": Rule(Recording, VIEWER),
    "session_figures_channel": Rule(Recording, VIEWER),
    # Jobs, models and comparisons
    "jobs": Rule(Study, VIEWER),
    "job": Rule(Job, VIEWER),
    "job_cancel": Rule(Job, ANALYST),
    "job_retry": Rule(Job, ANALYST),
    "job_edit": Rule(Job, ANALYST),
    "job_delete": Rule(Job, ANALYST),
    "train": Rule(Study, ANALYST),
    "models": Rule(Study, VIEWER),
    "model": Rule(TrainedModel, VIEWER),
    "model_file": Rule(TrainedModel, ANALYST, download="downloaded"),
    "model_confidence": Rule(TrainedModel, ANALYST),
    "model_forecast": Rule(TrainedModel, VIEWER),
    "model_edit": Rule(TrainedModel, ANALYST),
    "model_delete": Rule(TrainedModel, ANALYST),
    "model_upload": Rule(Study, ANALYST),
    "model_upload_start": Rule(Study, ANALYST),
    "model_upload_piece": Rule(Study, ANALYST),
    "model_upload_finish": Rule(Study, ANALYST),
    "compare": Rule(Study, ANALYST),
    "comparisons": Rule(Study, VIEWER),
    "comparison": Rule(Comparison, VIEWER),
    "comparison_cancel": Rule(Comparison, ANALYST),
    "comparison_retry": Rule(Comparison, ANALYST),
    "comparison_edit": Rule(Comparison, ANALYST),
    "comparison_delete": Rule(Comparison, ANALYST),
    "cell": Rule(Cell, VIEWER),
    # Exports, tables and reports
    "study_exports": Rule(Study, ANALYST),
    "recording_exports": Rule(Recording, ANALYST),
    "exported_file": Rule(Job, ANALYST, download="downloaded the file of"),
    "events_csv": Rule(Recording, VIEWER, download="downloaded the events of"),
    "scores_csv": Rule(TrainedModel, VIEWER),
    "folds_csv": Rule(TrainedModel, VIEWER),
    "confusion_csv": Rule(TrainedModel, VIEWER),
    "attempts_csv": Rule(Run, VIEWER),
    "models_csv": Rule(Study, VIEWER),
    "results_csv": Rule(Study, VIEWER),
    "comparison_scores": Rule(Comparison, VIEWER),
    "comparison_tests": Rule(Comparison, VIEWER),
    "model_report": Rule(TrainedModel, VIEWER),
    "comparison_report": Rule(Comparison, VIEWER),
    "run_report": Rule(Run, VIEWER),
    # Runs
    "demo": SIGNED_IN,
    "runs": Rule(Study, VIEWER),
    "run_results": Rule(Study, VIEWER),
    "drive": Rule(Study, OPERATOR),
    "drive_checklist": Rule(Study, OPERATOR),
    "set_up": Rule(Study, OPERATOR),
    "calibrate": Rule(Session, OPERATOR),
    "pair": Rule(Study, OPERATOR),
    "streams": Rule(Study, OPERATOR),
    "boards": Rule(Study, OPERATOR),
    "board_impedance": Rule(Study, OPERATOR),
    "run": Rule(Run, VIEWER),
    "run_screen": Rule(Run, OPERATOR),
    "run_train": Rule(Run, ANALYST),
    "run_cancel": Rule(Run, OPERATOR),
    "run_download": Rule(Run, ANALYST, download="downloaded"),
    "run_edit": Rule(Run, OPERATOR),
    "run_delete": Rule(Run, OPERATOR),
    "playback": Rule(Run, VIEWER),
    "playback_part": Rule(Run, VIEWER),
    "playback_traces": Rule(Run, VIEWER),
    "run_trials": Rule(Run, OPERATOR),
    # The API
    "api_unknown": PUBLIC,
    # Rigs
    "rigs": SIGNED_IN,
    "rig/join": RIG_TOKEN,
    "rig/runs/<str:key>/model": RIG_TOKEN,
    "rig/runs/<str:key>/replay/<str:name>": RIG_TOKEN,
    "rig/runs/<str:key>/files/<path:name>": RIG_TOKEN,
    "rig/runs/<str:key>/finish": RIG_TOKEN,
}
