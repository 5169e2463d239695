"""Two things that Typer lacks: flags that commands share, and repeated flags of several words."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

CommandFunction = Callable[..., None]


def with_groups(**groups: Callable[..., Any]) -> Callable[[CommandFunction], CommandFunction]:
    """Replace parameters of a command by groups of flags.

    Each group is a function whose parameters are flags. The command's parameter of that name
    receives its result.
    """
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: CommandFunction) -> CommandFunction:
        flags = [
            flag.replace(kind=flag.POSITIONAL_OR_KEYWORD)
            for name, parameter in inspect.signature(command).parameters.items()
            for flag in members.get(name, {name: parameter}).values()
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
        run.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return run

    return decorate


def words_option(flag: str, metavar: str, help: str) -> Any:
    """A repeated flag that takes a value for each word of `metavar`, and gives a list of tuples.

    Annotate it as `list[Any] | None`, in a command of the class `Command`.
    """
    return typer.Option(flag, metavar=metavar, help=help, parser=lambda words: words)


class Command(TyperCommand):
    """A command that can have a `words_option`."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        for flag in self.params:
            if flag.multiple and flag.metavar:
                flag.nargs = len(flag.metavar.split())
