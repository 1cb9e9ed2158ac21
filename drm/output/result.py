"""The one shape of every analysis's result."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drm.output import figures, files, tables
from drm.output.summary import Summary
from drm.output.text import Blocks

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ABC):
    """An analysis supplies its table, its words and its figure. The rest is shared."""

    @abstractmethod
    def _table(self) -> Any:
        """A data frame, or what pandas makes one from: rows as dicts, or a dict of columns."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    @abstractmethod
    def _draw(self, figure: "Figure") -> None: ...

    @abstractmethod
    def _sources(self) -> Iterable[Path]:
        """The files that the result was made from, which are never overwritten."""

    def _document(self) -> Mapping[str, object]:
        """The content of the JSON file."""
        return {"rows": self.to_frame().to_dict("records")}

    def to_frame(self) -> "pd.DataFrame":
        """The numbers, in full precision.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of the CSV file.

        Examples
        --------
        >>> drm.sweep(drm.load("fcc"), [0, 1]).to_frame().shape
        (6, 9)
        """
        import pandas as pd

        return pd.DataFrame(self._table())

    def summary(self) -> Summary:
        """The findings in words.

        Returns
        -------
        Summary
            Sentences, small tables and notes. Print it, or leave it as a notebook cell's value.

        Examples
        --------
        >>> drm.variability("wood_berry").summary().blocks[0]
        'Tighten top first: ...'
        """
        return self._summary()

    def reading(self) -> Blocks:
        """The `blocks` of `summary()`.

        Returns
        -------
        list of str or Table

        Examples
        --------
        >>> drm.screen(drm.load("wood_berry")).reading()[1]
        'Loops: top_composition ← reflux and bottom_composition ← steam.'
        """
        return self._summary().blocks

    def draw(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the result without involving pyplot.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            An empty figure of your own, which is resized to fit. By default a new one.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> len(drm.sweep(drm.load("fcc"), [0.1, 1]).draw().axes)
        3
        """
        figure = figures.blank() if figure is None else figure
        self._draw(figure)
        return figure

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Show the figure, or write it to a file.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf file. Without one the figure belongs to pyplot, so a notebook
            displays it and `pyplot.show()` opens it.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = drm.sweep(drm.load("fcc"), [0.1, 1]).plot("fcc.png")
        """
        if path is None:
            return self.draw(figures.on_screen())
        target = files.check_output(path, files.IMAGE_FORMATS, self._sources())
        figure = figures.blank()
        files.replace_file(target, figures.render(self._draw, files.format_of(target), figure))
        return figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            The suffix gives the format: .csv, .json, .png, .svg or .pdf.

        Raises
        ------
        InputError
            If the file cannot be written, or the result was made from it.

        Examples
        --------
        >>> drm.sweep(drm.load("fcc"), [0.1, 1]).save("fcc.csv")
        """
        target = files.check_output(path, sources=self._sources())
        match files.format_of(target):
            case "csv":
                files.replace_file(target, tables.to_csv(self.to_frame()))
            case "json":
                files.replace_file(target, tables.to_json(self._document()))
            case _:
                self.plot(target)

    def __repr__(self) -> str:
        return str(self._summary())

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()
