"""A public function is the one declaration of its options.

Its signature gives each one's name, default, type and range, and the Parameters section of its
docstring gives the help. `checks_options` checks a call by that, and `cli.flags` makes the
command's flags from it.

A `bool` and a `Literal` are always checked, and a number is if its `Option` gives a range. What
depends on the data or on other options is left to the function.
"""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, cast, get_args, get_origin

from stcluster_r.data import checks

MONTE_CARLO_OPTIONS = ("replicates", "seed", "threads", "executor", "progress", "early_stop")

Check = Callable[[str, Any], Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Option:
    """What `Annotated` adds to an option's type.

    `metavar` stands for the value in the command's help; with LIST, or a comma in it, the command
    splits the value at commas. `choices` are words that a `Literal` cannot spell out. `bounds` are
    those of `checks.number` or `checks.whole_number`, and `check` replaces them.
    """

    def __init__(
        self,
        metavar: str | None = None,
        *,
        choices: Sequence[str] = (),
        check: Check | None = None,
        **bounds: float,
    ) -> None:
        self.metavar, self.choices, self.check, self.bounds = metavar, choices, check, bounds


Distance = Annotated[float | str, Option("DISTANCE")]
Lag = Annotated[float | str, Option("LAG")]
Values = Annotated[Any, Option("LIST")]
Span = Annotated[Any, Option("START,END")]


class Declaration(NamedTuple):
    """One parameter of a signature. `kind` is its type if it has one alone, apart from None."""

    default: Any
    kind: Any
    optional: bool
    choices: Sequence[str]
    metavar: str | None
    check: Check | None


@functools.cache
def declarations(function: Callable[..., Any]) -> dict[str, Declaration]:
    """Those of a function's parameters, or of a dataclass's fields."""
    parameters = inspect.signature(function).parameters
    return {name: _declaration(parameter) for name, parameter in parameters.items()}


def checked_options(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` with clean values, or an InputError. A name that `function` lacks is left alone."""
    clean = dict(given)
    for name, declared in declarations(function).items():
        if declared.check and name in given and not (declared.optional and given[name] is None):
            clean[name] = declared.check(name, given[name])
    return clean


def checks_options(function: _Function) -> _Function:
    """A decorator: the function gets its keyword arguments checked and clean."""

    @functools.wraps(function)
    def checking(*data: Any, **given: Any) -> Any:
        return function(*data, **checked_options(function, given))

    return cast(_Function, checking)


def _declaration(parameter: inspect.Parameter) -> Declaration:
    parts = list(_parts(parameter.annotation))
    option = next((part for part in parts if isinstance(part, Option)), Option())
    choices = next((part for part in parts if isinstance(part, tuple)), option.choices)
    kinds = [part for part in parts if part is not NoneType and not isinstance(part, Option)]
    kind = kinds[0] if len(kinds) == 1 else Any
    check = option.check
    if choices:
        check = functools.partial(checks.choice, allowed=choices)
    elif kind is bool:
        check = checks.flag
    elif option.bounds:
        in_range: Any = checks.whole_number if kind is int else checks.number
        check = functools.partial(in_range, **option.bounds)
    return Declaration(parameter.default, kind, NoneType in parts, choices, option.metavar, check)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types in an annotation, its `Option`, and a `Literal`'s words as a tuple."""
    origin = get_origin(annotation)
    if origin in (Annotated, Union, UnionType):
        for part in get_args(annotation):
            yield from _parts(part)
    else:
        yield get_args(annotation) if origin is Literal else annotation
