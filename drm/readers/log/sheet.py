"""The cells of an export below its titles and units, and what each column holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from drm.arrays import RealArray
from drm.readers.log.stamps import is_stamp

MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class Sheet:
    headings: list[str]  # "1", "2" and so on, if there is no header
    units: list[str]
    cells: pd.DataFrame  # a column per heading, by position; the index is the row's number
    preamble: str = ""  # all text above the values
    decimal_mark: str = "."  # "?" between semicolons, if the first rows do not show it
    has_header: bool = True
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    @cached_property
    def names(self) -> list[str]:
        return [split_unit(heading)[0] for heading in self.headings]

    def share(self, column: int, test: Callable[[str], object]) -> float:
        """The share of a column's filled cells that pass, judged by a sample of them."""
        cells = self._samples[column]
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    @cached_property
    def stamped(self) -> list[int]:
        return [k for k in self.columns if self.share(k, is_stamp) > 0.5]

    @cached_property
    def numbers(self) -> list[RealArray]:
        """The first numbers of each column, which show well enough whether it is a clock."""
        texts = (self.cells[k].dropna().head(2000).astype(str) for k in self.cells)
        found = (pd.to_numeric(own.str.replace(",", "."), errors="coerce") for own in texts)
        return [own[own.abs() < 1e30].to_numpy(dtype=float) for own in found]

    @cached_property
    def _samples(self) -> list[list[str]]:
        samples = []
        for k in self.cells:
            filled = np.flatnonzero(self.cells[k].notna())
            # Multiples of the golden ratio spread evenly, and keep step with no cycle of tags.
            spread = np.unique((np.arange(100) * 0.618034 % 1 * len(filled)).astype(int))
            cells = self.cells[k].iloc[filled[spread[: len(filled)]]]
            samples.append([text for cell in cells if (text := str(cell).strip(" '\t"))])
        return samples


def split_unit(heading: str) -> tuple[str, str]:
    """'flow (t/h)' gives 'flow' and 't/h'."""
    match = heading.endswith((")", "]")) and re.fullmatch(r"(.+?)[(\[](.*).", heading)
    return (match[1].rstrip(), match[2]) if match else (heading, "")
