"""The `bciweb-pi` command."""

import argparse
import contextlib
import logging
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from . import wire
from .body import Body
from .bus import Bus, LinuxBus, StandInBus
from .check import check, parts
from .checked import Checked
from .errors import SetupError
from .folder import Folder
from .session import Session
from .systemd import write_units
from .watchdog import Watchdog
from .wiring import Wiring, kits

USER_MISTAKE = 2


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        args.command(Folder(args.folder), args)
    except SetupError as mistake:
        print(f"bciweb-pi: {mistake}", file=sys.stderr)
        return USER_MISTAKE
    except OSError as fault:
        print(f"bciweb-pi: {fault}. Check --folder and its permissions.", file=sys.stderr)
        return USER_MISTAKE
    except KeyboardInterrupt:
        pass
    return 0


def setup(folder: Folder, args: argparse.Namespace) -> None:
    """Write a kit's wiring, a secret and the systemd units. Without a kit, only the units."""
    if args.kit:
        folder.set_up(args.kit)
    folder.wiring()
    write_units(folder.path)
    print(
        f"The wiring is in {folder.wiring_file}. To start the robot, now and at every boot:\n"
        f"  sudo cp {shlex.quote(str(folder.path))}/*.service /etc/systemd/system/\n"
        "  sudo systemctl enable --now bciweb-pi-watchdog bciweb-pi\n"
        "It obeys no rig until its wiring has passed `bciweb-pi check`."
    )


def secret(folder: Folder, args: argparse.Namespace) -> None:
    """Print the secret, for `bciweb pi-secret` at the rig."""
    if args.new:
        folder.keep_secret(wire.new_secret())
        print("The old secret works until: sudo systemctl restart bciweb-pi", file=sys.stderr)
    print(folder.secret_text())


def run(folder: Folder, args: argparse.Namespace) -> None:
    """Obey a rig."""
    import asyncio

    from . import server

    wiring, key = folder.wiring(), wire.secret_from(folder.secret_text())
    _become_service()
    if unchecked := Checked(folder, wiring).unpassed:
        logging.warning("Not checked yet: %s. %s", ", ".join(unchecked), wire.CHECK_CURE)
    with _body(folder, wiring, args) as body:
        session = Session(body, key, unchecked)
        asyncio.run(server.run(session, wiring.kind, args.listen, args.port))


def watchdog(folder: Folder, args: argparse.Namespace) -> None:
    """Cut the wheels whenever the program is not there to mind them."""
    wiring = folder.wiring()
    _become_service()
    with folder.only("watchdog", "bciweb-pi-watchdog"):
        Watchdog(wiring, _bus(wiring, args)).run(folder)


def check_part(folder: Folder, args: argparse.Namespace) -> None:
    """Move one motor or joint a little. Lift the wheels first. Without a part, list them."""
    wiring = folder.wiring()
    known, checked = parts(wiring), Checked(folder, wiring)
    if args.passed:
        checked.pass_all()
        print("The wiring has passed. Start the robot: sudo systemctl restart bciweb-pi")
        return
    if not args.part:
        for name, what in known.items():
            print(f"{name}: {what} ({checked.stages.get(name, 'not tried')})")
        return
    if args.part not in known:
        raise SetupError(f"The wiring has no {args.part!r}. Choose one of: {', '.join(known)}.")
    logging.getLogger(__package__).addHandler(logging.NullHandler())  # a fault is told once
    with _body(folder, wiring, args, args.part) as body:
        check(body, args.part, args.to)
    if args.to is None:
        checked.tried(args.part)
        print("When every part has moved as it should, run `bciweb-pi check --passed`.")


@contextlib.contextmanager
def _body(
    folder: Folder, wiring: Wiring, args: argparse.Namespace, only: str = ""
) -> Iterator[Body]:
    with (
        folder.only("program", "bciweb-pi"),
        contextlib.closing(Body(wiring, _bus(wiring, args), folder, only)) as body,
    ):
        yield body


def _bus(wiring: Wiring, args: argparse.Namespace) -> Bus:
    return StandInBus(args.stand_in) if args.stand_in else LinuxBus(wiring.bus)


def _become_service() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger("websockets").setLevel(logging.CRITICAL)  # port scans are no news
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError("give a number from 0 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bciweb-pi", description="A robot for a bciweb rig.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Callable[..., None]) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        sub.set_defaults(command=command)
        sub.add_argument(
            "--folder",
            type=Path,
            default=Path.home() / ".config" / "bciweb-pi",
            help="holds the wiring and the secret (default: %(default)s)",
        )
        return sub

    add("setup", setup).add_argument("kit", nargs="?", choices=kits())
    add("secret", secret).add_argument("--new", action="store_true", help="replace it first")
    running, checking = add("run", run), add("check", check_part)
    running.add_argument("--listen", default="127.0.0.1", help="default: %(default)s")
    running.add_argument("--port", type=_port, default=wire.PORT, help="default: %(default)s")
    either = checking.add_mutually_exclusive_group()
    either.add_argument("part", nargs="?")
    either.add_argument("--passed", action="store_true", help="every part moved as it should")
    checking.add_argument("--to", type=float, help="take a joint to this position, and leave it")
    for sub in (running, checking, add("watchdog", watchdog)):
        sub.add_argument(
            "--stand-in", type=_port, metavar="PORT", help="use a stand-in for the chip, not I²C"
        )
    return parser
