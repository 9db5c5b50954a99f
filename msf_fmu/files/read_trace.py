"""How a table was read, or how far the reading got before the table was refused."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .layout.body import Body
from .layout.clocks import holds_times, is_titled_as_time
from .layout.heading import TAG, VALUE, Heading, split_title, untitled
from .layout.shape import Shape
from .sources.sheet import MATRIX, NumberedRow, Sheet
from .values.collection import Collector
from .values.samples import Table
from .values.series import Series

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_UNUSED = "not read"


class Role(NamedTuple):
    """What a column or a tag is read as, and why."""

    title: str
    role: str
    reason: str = ""
    unit: str = ""
    unit_reason: str = ""


@dataclass
class ReadTrace:
    """The reader fills it in, step by step."""

    sheet: Sheet | None = None
    header: NumberedRow | None = None
    shape: Shape | None = None
    body: Body | None = None
    collector: Collector | None = None
    table: Table | None = None
    notes: list[str] = field(default_factory=list)

    def has_title(self, title: str) -> bool:
        return bool(self.shape and title in self.shape.header)

    def unread_names(self) -> list[str]:
        """The titles of the columns that were not read, without their units."""
        return [split_title(own.title)[0] for own in self.shape.unused()] if self.shape else []

    def file_facts(self) -> dict[str, str]:
        if not (sheet := self.sheet):
            return {}
        facts = {"unpacked from": sheet.container, "encoding": sheet.encoding}
        if self.header:
            facts |= {"separator": _SEPARATORS.get(sheet.delimiter, ""), sheet.kind: sheet.title}
            is_absent = all(title == untitled(i) for i, title in enumerate(self.header[1]))
            facts["header"] = "none" if is_absent else f"row {self.header[0]}"
        if self.shape:
            facts["shape"] = f"a {'row' if self.shape.value else 'column'} for each tag"
        return {name: fact for name, fact in facts.items() if fact}

    def column_roles(self) -> list[Role]:
        """Of the columns, and then of a long table's tags."""
        if not (shape := self.shape):
            return [Role(title, "") for title in (self.header[1] if self.header else ()) if title]
        columns = [c for c in shape.columns if c.title or any(shape.sample.column(c.index))]
        tags = self._tags()
        return [
            *(Role(c.title or untitled(c.index), *self._role_of(shape, c)) for c in columns),
            *(Role(f"tag {tag.title}", *self._as_values(shape, tag)) for tag in tags),
        ]

    def mappable_titles(self) -> tuple[str | None, list[str]]:
        """What could be mapped: a column of times if it lacks one, and those or tags of numbers."""
        if not (shape := self.shape):
            return None, []
        numeric = [
            replace(column, title=column.title or untitled(column.index))
            for column in shape.ignored
            if any(cell.lstrip("+- ")[:1].isdigit() for cell in shape.sample.column(column.index))
            and column not in (shape.tag, *(claim.column for claim in shape.claims))
        ]
        time = None if shape.clocks else max(numeric, key=_may_be_time, default=None)
        others = [c for c in numeric if c != time and not holds_times(c, shape.sample)]
        others = [tag for tag in self._tags() if not tag.name] if shape.value else others
        return time.title if time else None, [column.title for column in others]

    @property
    def has_wanted_columns(self) -> bool:
        return bool(self.shape and self.shape.wanted)

    form = file_facts  # TRANSITIONAL: form -> file_facts
    roles = column_roles  # TRANSITIONAL: roles -> column_roles
    unread = mappable_titles  # TRANSITIONAL: unread -> mappable_titles

    def _tags(self) -> list[Heading]:
        shape = self.shape
        if not (shape and shape.tag and shape.value):
            return []
        sampled = dict.fromkeys(shape.sample.column(shape.tag.index))
        met = self.body.tags if self.body else []
        return met or [shape.titles.column(shape.value.index, tag) for tag in sampled]

    def _role_of(self, shape: Shape, column: Heading) -> tuple[str, ...]:
        why = "mapped" if column.is_mapped else "its title"
        parts = [p for k in shape.clocks for p, c in k.parts.items() if c.index == column.index]
        if parts:
            counts = self.collector.counts if self.collector else None
            why = "its place" if shape.sheet.kind == MATRIX and not column.is_mapped else why
            return parts[0], why if column.name else "its cells", *self._unit_of(counts)
        if shape.value and column in (shape.tag, shape.value):
            role = TAG if column == shape.tag else VALUE
            signed = shape.signature and f"the header is {shape.signature.system}'s"
            return role, why if column.is_mapped else signed or why
        if column == shape.unit:
            return "unit", "its title and cells"
        if self.collector and (claim := self.collector.beside.flags.get(column)):
            return "flag", claim.proof or "its title, cells and place"
        if any(claim.column == column for claim in shape.claims):
            is_judged = self.table is not None
            return (
                _UNUSED,
                "its cells or its place are no flag's" if is_judged else "perhaps a flag",
            )
        return self._as_values(
            shape, next((c for c in shape.wanted if c.index == column.index), column)
        )

    def _as_values(self, shape: Shape, column: Heading) -> tuple[str, ...]:
        if column.name not in shape.titles.names:
            return _UNUSED, "mapped to nothing" if column.is_left_out else "no name that is read"
        holds = ", stepped" * bool(self.table and column.name in self.table.stepped)
        unit = self._unit_of(self.collector.series.get(column) if self.collector else None)
        return column.name + holds, "mapped" if column.is_mapped else "its title", *unit

    def _unit_of(self, series: Series | None) -> tuple[str, ...]:
        if not (series and self.shape):
            return ()
        if series.guessed_unit:
            return series.guessed_unit, "guessed, as none is given"
        if not series.units:
            return series.numbers.cell_unit, "its cells" * bool(series.numbers.cell_unit)
        row, unit = series.units[0]
        place = "its title" if row == self.shape.row else f"row {row}"
        return unit, "mapped" if series.column.mapped_unit else place


def _may_be_time(column: Heading) -> bool:
    return is_titled_as_time(column) or "stamp" in column.key
