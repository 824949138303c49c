import errno
import json
import subprocess
import sys

import pytest

from bciweb.cli import main
from bciweb.commands.lab import serve
from common.errors import InputError


@pytest.fixture
def outcome(monkeypatch):
    """Make `bciweb serve` print a line, then return or raise what it is given."""

    def arrange(result):
        def run(args):
            print("a library's chatter")
            if isinstance(result, BaseException):
                raise result
            return result

        monkeypatch.setattr(serve, "run", run)
        monkeypatch.setattr(serve, "describe", lambda result: f"Score: {result['score']}")

    return arrange


def test_json_is_alone_on_standard_output(outcome, capsys):
    outcome({"score": 0.5, "warnings": ["Few trials."]})
    assert main(["serve", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out) == {"score": 0.5, "warnings": ["Few trials."]}
    assert "chatter" in printed.err


def test_a_person_gets_words_and_warnings(outcome, capsys):
    outcome({"score": 0.5, "warnings": ["Few trials."]})
    assert main(["serve"]) == 0
    printed = capsys.readouterr()
    assert printed.out.endswith("Score: 0.5\n")
    assert printed.err == "Warning: Few trials.\n"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (InputError("No events. Add some."), "No events. Add some."),
        (OSError(errno.ENOSPC, "No space left", "out.fif"), "out.fif: No space left. Check"),
    ],
)
def test_a_mistake_exits_2_with_a_plain_message(outcome, capsys, fault, message):
    outcome(fault)
    assert main(["serve", "--json"]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["error"].startswith(message)
    assert f"bciweb: {message}" in printed.err


@pytest.mark.parametrize("fault", [KeyError("bug"), OSError("about no file")])
def test_our_own_fault_is_not_blamed_on_the_user(outcome, fault):
    outcome(fault)
    with pytest.raises(type(fault)):
        main(["serve"])


def test_ctrl_c_is_quiet(outcome, capsys):
    outcome(KeyboardInterrupt())
    assert main(["serve"]) == 130
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "required"),
        (["dance"], "serve"),
        (["bench"], "`bciweb bench --help`"),
        (["serve", "--port", "eighty"], "'eighty' is not a number from 0 to 65535"),
        (["serve", "--port", "70000"], "'70000' is not a number from 0 to 65535"),
    ],
)
def test_a_mistyped_command_line_is_a_mistake(capsys, words, message):
    assert main(words) == 2
    assert message in capsys.readouterr().err


def test_reading_the_command_line_loads_nothing_heavy():
    code = "import sys; from bciweb.cli import main; main([]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"torch", "django", "celery", "twisted", "mne", "scipy", "sklearn", "pylsl"}
    assert "bciweb.commands.lab.serve" in done.stdout.split()
    assert heavy.isdisjoint(done.stdout.split())
