"""The `bciweb` command. Each module of `bciweb.commands` is one subcommand."""

import argparse
import contextlib
import errno
import json
import sys
from collections.abc import Sequence
from typing import NoReturn

from bciweb import commands
from bciweb.subcommands import add_subcommands
from common.errors import InputError

USER_MISTAKE = 2
INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words
    parser = Parser(prog="bciweb", description="EEG brain-computer interfaces that drive robots.")
    add_subcommands(parser, commands, "command", words[0] if words else "")
    try:
        args = parser.parse_args(words)
        # Whatever a library prints must not land in the JSON.
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            result = args.command.run(args)
    except InputError as mistake:
        return _refuse(str(mistake), as_json)
    except OSError as fault:
        if fault.filename is None and fault.errno in (errno.ENOSPC, errno.EDQUOT):
            return _refuse("The disk is full. Free some space, then try again.", as_json)
        if fault.filename is None:
            raise
        cure = "Check the path, its permissions and the free disk space."
        return _refuse(f"{fault.filename}: {fault.strerror}. {cure}", as_json)
    except KeyboardInterrupt:
        return INTERRUPTED
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return 0
    if hasattr(args.command, "describe") and (text := args.command.describe(result)):
        print(text)
    for warning in result.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)
    return 0


def _refuse(message: str, as_json: bool) -> int:
    print(f"bciweb: {message}", file=sys.stderr)
    if as_json:
        print(json.dumps({"error": message}))
    return USER_MISTAKE
