"""The results of a run or a sweep."""
import csv
import math
import os
from typing import Any, Iterable

import numpy as np

from ._frames import Array

TEXT_COLUMNS = ("meter", "station", "stop")


class Table(dict[str, Array]):
    """Columns of equal length by their names, so that pandas.DataFrame(table) takes it as it is.

    A value that was not measured is NaN. For a run, `report` has all that --json gives.
    """

    def __init__(self, rows: Iterable[dict[str, Any]] = (), report: dict[str, Any] | None = None) -> None:
        rows = list(rows)
        names = dict.fromkeys(name for row in rows for name in row)
        super().__init__({name: np.array([row.get(name, math.nan) for row in rows]) for name in names})
        self.report = report or {}

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Table":
        """Read the CSV file of a sweep."""
        with open(path, newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        table = cls()
        for name in rows[0] if rows else ():
            cells = [row[name] for row in rows]
            table[name] = np.array(cells) if name in TEXT_COLUMNS else _typed(cells)
        return table

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self, values)) for values in zip(*(column.tolist() for column in self.values()))]

    def where(self, **wanted: Any) -> "Table":
        """Return the rows that have these values, as in table.where(meter="destination", snr_db=10)."""
        chosen = Table(report=self.report)
        matches = [_matches(self[name], value) for name, value in wanted.items()]
        keep = np.logical_and.reduce(matches) if wanted else slice(None)
        chosen.update({name: column[keep] for name, column in self.items()})
        return chosen

    def __repr__(self) -> str:
        """Show what was varied, and the main rates."""
        names = list(self)
        shown = names[:names.index("meter") + 1] if "meter" in self else []
        shown += [name for name in ("bits", "bit_errors", "ber", "ber_low", "ber_high", "per") if name in self]
        lines = [shown] + [[_spell(row[name]) for name in shown] for row in self.rows()]
        widths = [max(map(len, column)) for column in zip(*lines)]
        text = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in lines]
        return "\n".join([*text, f"and {len(names) - len(shown)} more columns"])


def _matches(column: Array, value: Any) -> Any:
    """A sweep keeps twelve digits of what it varies, so 10 / 3 must find 3.33333333333."""
    if column.dtype.kind in "if" and isinstance(value, (float, np.floating)):
        return np.isclose(column, value, rtol=1e-11, atol=0)
    return column == value


def _spell(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _typed(cells: list[str]) -> Array:
    if set(cells) <= {"true", "false"}:
        return np.array([cell == "true" for cell in cells])
    try:
        return np.array([int(cell) for cell in cells])
    except ValueError:
        pass
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)
