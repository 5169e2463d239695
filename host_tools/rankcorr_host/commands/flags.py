"""What Typer lacks: flags in short, flags that commands share, and flags of several words."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

CommandFunction = Callable[..., None]
Text = str | None
Texts = list[str] | None
Words = list[Any] | None
File = Path | None


def with_groups(**groups: Callable[..., Any]) -> Callable[[CommandFunction], CommandFunction]:
    """Replace parameters of a command by groups of flags.

    Each group is a function whose parameters are flags. The command's parameter of that name
    receives its result.
    """
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: CommandFunction) -> CommandFunction:
        flags = [
            one.replace(kind=one.POSITIONAL_OR_KEYWORD)
            for name, parameter in inspect.signature(command).parameters.items()
            for one in members.get(name, {name: parameter}).values()
        ]
        signature = inspect.Signature(flags)

        @functools.wraps(command)
        def run(*arguments: Any, **named: Any) -> None:
            given = signature.bind(*arguments, **named).arguments
            if isinstance(given.get("log"), Path):  # from a program, which may give just one
                given["log"] = [given["log"]]
            for name, group in groups.items():
                given[name] = group(**{k: given.pop(k) for k in members[name] if k in given})
            command(**given)

        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in flags}
        return run

    return decorate


def flag(usage: str, help: str, **limits: Any) -> Any:
    """An option as a manual writes it: "--fresh", "--port PORT" or "--pair X Y".

    One of several words is repeated, and gives a list of tuples. Annotate it as `Words`, in a
    command of the class `Command`.
    """
    names = [word for word in usage.split() if word.startswith("-")]
    values = usage.split()[len(names) :]
    parser = (lambda words: words) if len(values) > 1 else None
    return typer.Option(
        *names, metavar=" ".join(values) or None, help=help, parser=parser, **limits
    )


class Command(TyperCommand):
    """A command that can have a `flag` of several words."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        for option in self.params:
            if option.multiple and option.metavar:
                option.nargs = len(option.metavar.split())
                option.help += " May be repeated."  # type: ignore[attr-defined]
