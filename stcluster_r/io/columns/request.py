"""What a caller asks the reader for, and which of a sheet's columns answer it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.column_roles import TIME_ROLES
from stcluster_r.io.columns import headings
from stcluster_r.io.formats.sheet import HeaderScore, Sheet
from stcluster_r.io.options import Condition, Options, as_list, column_name, conditions


@dataclass(frozen=True)
class Choice:
    """Positions in the sheet."""

    roles: headings.Chosen
    kept: dict[str, int]  # further columns, by the name that was asked for
    tested: list[tuple[Condition, int]]
    named: set[str]  # the roles whose columns were not guessed
    absent: dict[str, InputError]  # the roles that have none

    @property
    def columns(self) -> list[int]:
        own = (column for columns in self.roles.values() for column in columns)
        return sorted({*own, *self.kept.values(), *(column for _, column in self.tested)})


@dataclass(frozen=True)
class Request:
    roles: tuple[str, ...]
    required: set[str]
    spare: set[str]
    named: dict[str, str]
    keep: list[str]
    options: Options

    @classmethod
    def of(
        cls,
        required: Sequence[str],
        optional: Sequence[str],
        named: Mapping[str, Any],
        spare: Collection[str],
        keep: Any,
        options: Options,
    ) -> "Request":
        """From the arguments of `read_table`."""
        roles = (*required, *optional)
        by_time = options.selects_by_time
        to_select = {*(TIME_ROLES if by_time else ()), *(() if options.within is None else "xy")}
        return cls(
            roles,
            (set(required) - set(spare)) | to_select,
            set(spare) - to_select,
            {role: column_name(role, name) for role, name in named.items() if name is not None},
            [column_name("keep", name) for name in as_list(keep) if name is not None],
            options,
        )

    @property
    def for_events(self) -> bool:
        return "t" in self.roles

    @property
    def header_score(self) -> HeaderScore:
        return headings.header_score(self.roles, self._remembered | self.named)

    @property
    def _remembered(self) -> dict[str, str]:
        return {role: name for role, name in self.options.remembered.items() if role in self.roles}

    def choose(self, sheet: Sheet) -> Choice:
        named = {r: n for r, n in self._remembered.items() if headings.has_columns(sheet, n)}
        named |= self.named
        mapped = sheet.geometry is not None and not {"x", "y"} & named.keys()
        sought = [role for role in self.roles if not (mapped and role in ("x", "y"))]
        if self.options.remembered and "id" not in (*named, *self.options.remembered):
            sought = [role for role in sought if role != "id"]  # the earlier files had none to use
        crs = self.options.crs
        projected = crs is not None and not Space.from_crs(crs).geographic
        chosen = headings.choose_columns(sheet, sought, named, projected, self.spare)
        absent = {role: headings.no_column(sheet, role) for role in sought if role not in chosen}
        self._check_absent(absent, sheet)
        if self.for_events and absent.keys() & {"x", "y"}:
            chosen = {role: own for role, own in chosen.items() if role not in ("x", "y")}
        return Choice(
            chosen,
            {name: headings.named_columns(sheet, "keep", name)[0] for name in self.keep},
            [
                (condition, headings.named_columns(sheet, "where", condition.column)[0])
                for condition in conditions(self.options.where)
            ],
            set(named),
            absent,
        )

    def _check_absent(self, absent: dict[str, InputError], sheet: Sheet) -> None:
        for role, error in absent.items():
            if role in self.required:
                raise error
        # Events may lack their places or their times, but not both, nor half of a place.
        axes = [axis for axis in "xy" if axis in absent and axis not in self.spare]
        if self.for_events and axes and (len(axes) == 1 or "t" in absent or sheet.headless):
            raise absent[axes[0]]
