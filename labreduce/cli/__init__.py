"""The command line. Commands import the scientific libraries only when they run, so that help is instant."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from labreduce.core.errors import LabreduceError
from labreduce.core.files import LOCK_MARK, NO_ROOM, expand, watch_writes, why_unwritable
from labreduce.core.version import program_version

_BEFORE_TEXT = (["--reason"], ["--pipeline"])  # options whose value is no file

# In the order of the help page. Each is the command of that name in the module beside it.
COMMANDS = {
    "open": "open",
    "reduce": "reduce",
    "register": "register",
    "init": "init",
    "plan": "plan",
    "inspect": "inspect",
    "fit": "reduce",
    "predict": "predict",
    "compare": "compare",
    "verify": "verify",
    "export": "export",
    "simulate": "simulate",
    "pipeline": "pipeline",
}


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"labreduce.cli.{COMMANDS[cmd_name]}"), cmd_name)

    def main(self, args: Sequence[str] | None = None, *more: Any, **settings: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            _lose_no_character(stream)
        if args is None:
            args = words_for(sys.argv[1:], windows=os.name == "nt")
        settings["windows_expand_args"] = False
        return super().main(args, *more, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        with watch_writes() as outcome:
            try:
                return super().invoke(ctx)
            except LabreduceError as error:
                message = str(error)
            except KeyboardInterrupt:
                message = f"interrupted. {outcome.sentence}\nRun the command again."
            except MemoryError:
                message = (
                    f"the computer ran out of memory. {outcome.sentence}\nClose other programs, or split the input."
                )
            except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
                raise
            except Exception as error:
                if isinstance(error, OSError) and error.errno in NO_ROOM:
                    cause, remedy = why_unwritable(error)
                    message = f"the output cannot be written ({cause}). {outcome.sentence}\n{remedy}"
                    sys.stdout = io.StringIO()  # or Python fails once more at exit, on what is still unwritten
                elif os.environ.get("LABREDUCE_DEBUG"):
                    raise
                else:
                    message = (
                        f"labreduce itself failed ({type(error).__name__}: {error}). {outcome.sentence}\n"
                        "Please report it with the input files. Setting LABREDUCE_DEBUG=1 shows where it happened."
                    )
        click.echo(f"error: {message}", err=True)
        raise click.exceptions.Exit(1)


def _lose_no_character(stream: object) -> None:
    """Windows gives a file or a pipe its code page, which lacks λ and most users' letters. They get UTF-8 instead."""
    if isinstance(stream, io.TextIOWrapper):
        keeps_encoding = stream.isatty() or stream.encoding.casefold().startswith("utf")
        stream.reconfigure(encoding=stream.encoding if keeps_encoding else "utf-8", errors="backslashreplace")


def words_for(typed: Sequence[str], *, windows: bool) -> list[str]:
    """Return the command's words with patterns as a campaign reads them. On Windows the shell expands no pattern.

    All else stays as typed, since $, % and ~ are ordinary letters in a file's name.
    """
    words: list[str] = []
    for word in typed:
        if windows and words[-1:] not in _BEFORE_TEXT:
            if word.startswith(("~/", "~\\")):  # PowerShell leaves the home folder to the program
                word = str(Path.home()) + word[1:]
            with suppress(LabreduceError):  # the command itself says that nothing matches
                if set("*?[") & set(word):
                    words += map(str, expand(Path(), word))
                    continue
        words.append(word)
    # Another shell's pattern lets in the lock file of each workbook that is open.
    locks = {Path(word).parent / (LOCK_MARK + Path(word).name) for word in words}
    return [word for word in words if Path(word) not in locks]


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(f"labreduce, version {program_version()}")
        ctx.exit()


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def main() -> None:
    """From drag-reducer rig logs to wall coefficients, pipeline predictions and a report.

    \b
    To see it work:
      labreduce init first --example
      labreduce reduce first/campaign.toml
    """
