"""The `fieldlift` command: picks a subcommand, and turns whatever stops it into a message and a status."""

import argparse
import atexit
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import NoReturn

from fieldlift_golden.errors import ParameterError, SimulationError, ToolError
from fieldlift_golden.machine import keep_freed_memory

from .commands import COMMANDS
from .console import say
from .errors import CheckFailed, UnusableInput


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UnusableInput(f"{message}\nSee `{self.prog} --help`.")


class _Terminated(BaseException):
    """Raised by a signal, so that the stack unwinds and partial files are removed."""


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if argv is None:  # the process is ours; collecting Numba's objects at its end takes a fifth of a second
        atexit.register(gc.freeze)
        os.environ.setdefault("FIELDLIFT_REUSE_EXPORTS", "1")
        keep_freed_memory()
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    try:
        with _signals_unwind():
            status = _run(list(sys.argv[1:] if argv is None else argv))
            sys.stdout.flush()
            return status
    except (CheckFailed, SimulationError) as error:
        return _fail(str(error), 1)
    except ParameterError as error:
        return _fail(error.with_flags(), 2)
    except (UnusableInput, ToolError) as error:
        return _fail(str(error), 2)
    except OSError as error:
        return _fail(_explain(error), 2)
    except MemoryError:
        return _fail("out of memory. Close other programs, or use smaller frames.", 2)
    except KeyboardInterrupt:
        return _fail("interrupted; no partial file is left.", 128 + signal.SIGINT)
    except _Terminated as stop:
        return _fail("terminated; no partial file is left.", 128 + stop.args[0])


def _run(argv: list[str]) -> int:
    try:
        if not argv or argv[0] not in COMMANDS:
            return _run_without_command(argv)
        name = argv[0]
        command = import_module(f".commands.{name}", __package__)
        parser = _Parser(prog=f"fieldlift {name}", description=COMMANDS[name], allow_abbrev=False)
        parser.set_defaults(words=argv[1:])
        command.add_arguments(parser)
        args = parser.parse_args(argv[1:])
    except SystemExit:  # argparse's way out after --help
        return 0
    return int(command.run(args))


def _run_without_command(argv: list[str]) -> int:
    if argv and not argv[0].startswith("-"):
        raise UnusableInput(f"{argv[0]!r} is no command. Use one of: {', '.join(COMMANDS)}.")
    parser = _Parser(
        prog="fieldlift",
        usage="fieldlift COMMAND [ARGUMENTS]",
        description="Video scan-conversion cores and their models.\n\ncommands:\n"
        + "\n".join(f"  {name:<12} {summary}" for name, summary in COMMANDS.items()),
        epilog="`fieldlift COMMAND --help` describes a command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if not parser.parse_args(argv).version:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    from importlib.metadata import version

    print("fieldlift", version("fieldlift"))
    return 0


@contextmanager
def _signals_unwind() -> Iterator[None]:
    def stop(number: int, _frame: object) -> None:
        raise _Terminated(number)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) is signal.SIG_DFL:  # nohup stays in force
                previous[number] = signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _explain(error: OSError) -> str:
    if error.errno == errno.EPIPE:
        return "the program reading the output closed the pipe before the end, so the output is incomplete."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = os.strerror(error.errno).lower()
        return f"the output does not fit on the disk ({cause}). Free some space, or write elsewhere."
    return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}."


def _fail(message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes again at exit, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with suppress(OSError):
        say(message)
    return status
