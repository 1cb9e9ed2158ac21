"""What a reader is given."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """A model file, and what a plant file says about it. None stands for what it does not say."""

    path: Path
    variable: str | None = None  # or the sheet of a workbook
    sample_time: float | None = None  # 0 says that the model is continuous
    time_unit: str | None = None
    line: int | None = None  # the last one to read, of a script
