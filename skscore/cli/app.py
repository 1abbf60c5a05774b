"""The commands, put together. The library loads only once a command runs."""

import gc
import inspect
import io
import signal
import sys
from collections.abc import Callable
from dataclasses import MISSING, fields
from importlib import import_module
from typing import Annotated, Any

import typer

from skscore import __version__
from skscore.cli.flags import COMMANDS, MODULE_OF_COMMAND

app = typer.Typer(
    help="Build, validate, deploy and monitor credit scorecards.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"skscore {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and exit.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def _command(name: str, flags: type) -> Callable[..., None]:
    """A function whose parameters are the fields of `flags`, which is what Typer reads."""

    def run(**given: Any) -> None:
        from skscore.cli.terminal import plain_messages

        with plain_messages():
            import_module(f"skscore.cli.{MODULE_OF_COMMAND.get(name, name)}").run(flags(**given))

    # A command's own flags come before those that it inherits.
    own = inspect.get_annotations(flags)
    parameters = [
        inspect.Parameter(
            flag.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if flag.default is MISSING else flag.default,
            annotation=flag.type,
        )
        for flag in sorted(fields(flags), key=lambda flag: flag.name not in own)
    ]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


for _name, _flags in COMMANDS.items():
    app.command(_name, help=_flags.__doc__)(_command(_name, _flags))


def main() -> None:
    # Imports make many objects and no garbage, so frequent collections would only slow the start.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user a finished fit.
        sys.stdout.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP"):
        # A signal that is ignored, as under nohup, stays so. Windows has no SIGHUP.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _stop)
    app(prog_name="skscore")


def _stop(number: int, frame: object) -> None:
    """Leave as Ctrl-C does, by an exception, so that part files are removed on the way out."""
    raise SystemExit(128 + number)
