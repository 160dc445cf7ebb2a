"""The flags that commands share. A flag that sets a field of `Settings` is made from that field."""

import functools
import inspect
import itertools
import json
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import attrs
import typer

import cases
from cases.demand.choices import DOCS as DEMAND_CHOICES
from scuc.algebra.solvers import Option
from scuc.errors import InputError, ScucWarning
from simulator.settings import Settings
from simulator.settings.fields import NAMED, REAL_TIME
from simulator.settings.prices import BY_FUEL

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A bundled name, a folder or a file.")]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A result folder.")]
Demand = Annotated[Path | None, typer.Option(help="A file or folder that replaces the case's demand.")]
Out = Annotated[Path | None, typer.Option(help="Result folder.", show_default="a new folder under runs/")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the run that the folder holds.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the unfinished work in --out.")]
Snapshot = Annotated[
    bool, typer.Option("--snapshot", help="Read a MATPOWER case as its DC OPF: one hour, with every unit on.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON on standard output, and nothing else there.")]

ALL = tuple(attrs.fields_dict(Settings))
DAY_AHEAD = tuple(name for name in ALL if name not in REAL_TIME)
ONE_SCUC = tuple(name for name in ALL if name not in ("days", *REAL_TIME))


def load(case: str, demand: Path | None, options: dict[str, Any], *, snapshot: bool = False) -> cases.Case:
    """Takes the flags about the demand file out of `options`.

    Keeps the reader's notes back, since only those about the chosen days are of interest.
    """
    choices = {name: options.pop(name) for name in DEMAND_CHOICES if name in options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScucWarning)
        return cases.load(case, demand=demand, snapshot=snapshot, **choices)


def solver_options(pairs: Iterable[str]) -> dict[str, Option]:
    options = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--solver-option is {pair!r}; write it as NAME=VALUE")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text
    return options


def _alternatives(flag: str) -> list[str]:
    """In `NG=3,5` a bare number is for the fuel before it."""
    found, fuel = [], ""
    for part in map(str.strip, flag.split(",")):
        found.append(part if "=" in part or part in ("", "none") or not fuel else f"{fuel}={part}")
        fuel = part.rpartition("=")[0] or fuel
    return found


def _joined(flags: list[str], *, lists: bool) -> str:
    """Repeated flags as one value, or with `lists` as a list of every combination."""
    choices = itertools.product(*(_alternatives(flag) if lists else [flag] for flag in flags))
    return ",".join("+".join(part for part in own if part != "none") or ("none" * any(own)) for own in choices)


def _parameter(name: str, as_text: bool, shown: str | None) -> inspect.Parameter:
    field = attrs.fields_dict(Settings)[name]
    spec, flag = field.metadata["spec"], f"--{name.replace('_', '-')}"
    choices = get_args(field.type) if get_origin(field.type) is Literal else ()
    choices = NAMED.get(name, choices)
    text, default = f"{spec.doc} {', '.join(choices)}".strip(), spec.default_doc or str(field.default or "") or False
    kind: Any = next((kind for kind in (bool, int, float) if field.type in (kind, kind | None)), str)
    if name == "solver_options":
        kind, flag, text, default = list[str], "--solver-option", "NAME=VALUE for the solver; may be repeated.", False
    elif name in BY_FUEL:
        kind, text, default = list[str], f"{text} May be repeated.", False
    elif name == "look_ahead":
        kind, text, default = str, "How far a SCED sees past its binding interval: 0, 15min, 2h.", "60min"
    elif as_text or name in ("recommit", "recommit_horizon"):
        kind = str
    metavar = "NAME=VALUE" if kind == list[str] else None
    option = typer.Option(flag, help=text, metavar=metavar, show_default=shown or default, rich_help_panel="Settings")
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _demand_parameter(name: str) -> inspect.Parameter:
    option = typer.Option(help=DEMAND_CHOICES[name], metavar="start|end" if name == "demand_stamps" else "NAME")
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


def with_settings(
    names: Iterable[str], *, as_text: bool = False, defaults: Mapping[str, str] | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command a flag for each setting, and with `--demand` those that describe its file.

    Those that the user sets arrive in its `**options`.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature, flags = (
            inspect.signature(command),
            [_parameter(name, as_text, (defaults or {}).get(name)) for name in names],
        )
        flags += [_demand_parameter(name) for name in DEMAND_CHOICES if "demand" in signature.parameters]
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]

        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            options = {flag.name: value for flag in flags if (value := given.pop(flag.name)) is not None}
            if "solver_options" in options:
                options["solver_options"] = solver_options(options["solver_options"])
            options |= {name: _joined(options[name], lists=as_text) for name in BY_FUEL if name in options}
            command(**given, **options)

        vars(wrapper)["__signature__"] = signature.replace(parameters=[*own, *flags])
        wrapper.__annotations__ = {p.name: p.annotation for p in [*own, *flags]}
        return wrapper

    return decorate
