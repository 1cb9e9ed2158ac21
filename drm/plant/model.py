"""A model as a file or a library holds it, before it has limits."""

from dataclasses import dataclass, replace
from pathlib import Path

from drm.errors import InputError
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import side_by_side
from drm.plant.dynamics.time_base import at_sample_time, sampling_doubts
from drm.plant.size_limits import MAX_CHANNELS, MAX_MODEL_CHANNELS


class Tag(str):
    """A channel's name that also answers to `alias`. Any list of names thus carries the aliases."""

    alias = ""


@dataclass(frozen=True)
class Label:
    """What a model says of a row or a column. Any part may be empty."""

    name: str = ""
    unit: str = ""
    limit: float | None = None  # only a proposal, for `drm init`


@dataclass(frozen=True)
class Model:
    dynamics: Dynamics
    row_labels: tuple[Label, ...] = ()
    column_labels: tuple[Label, ...] = ()
    disturbances: tuple[int, ...] = ()  # the columns that the model marks as such
    has_own_gd: bool = False  # they came as a separate Gd, whose columns count from 1
    time_unit: str | None = None  # None if the model does not say
    notes: tuple[str, ...] = ()  # how it was read
    doubts: tuple[str, ...] = ()  # likely mistakes; they are notes, and also Python warnings
    files: tuple[Path, ...] = ()
    # If the disturbances are only inferred from a variable's name: the reading without them.
    without_inferred: "Model | None" = None

    def __post_init__(self) -> None:
        if (count := max(self.dynamics.shape)) > MAX_MODEL_CHANNELS:
            raise InputError(
                f"the model has {count:,} rows or columns; the limit is {MAX_CHANNELS} of each "
                f"kind of channel, picked from at most {MAX_MODEL_CHANNELS:,}"
            )

    @property
    def rows(self) -> tuple[Label, ...]:
        return self.row_labels or (Label(),) * self.dynamics.shape[0]

    @property
    def columns(self) -> tuple[Label, ...]:
        return self.column_labels or (Label(),) * self.dynamics.shape[1]

    @property
    def has_limits(self) -> bool:
        return any(label.limit for label in self.rows + self.columns)

    @property
    def inputs(self) -> tuple[int, ...]:
        marked = set(self.disturbances)
        return tuple(j for j in range(self.dynamics.shape[1]) if j not in marked)


def noting_limits(model: Model) -> Model:
    """Add a note if the model carries an MPC's limits, which the analysis does not use."""
    note = "The controller's limits are not used: drm init copies them to a plant file."
    return replace(model, notes=(*model.notes, note)) if model.has_limits else model


def with_sampling_doubts(model: Model, sample_time: float | None) -> Model:
    """For a model that does not say whether it is discrete. A `sample_time` of 0 settles it."""
    if sample_time is not None:
        return model
    return replace(model, doubts=sampling_doubts(model.dynamics) + model.doubts)


def with_disturbances(G: Model, Gd: Model) -> Model:
    """One model from the two."""
    if G.time_unit and Gd.time_unit and G.time_unit != Gd.time_unit:
        raise InputError(f"G and Gd have different time units: {G.time_unit} and {Gd.time_unit}")
    sample_time = G.dynamics.sample_time or Gd.dynamics.sample_time
    parts = (at_sample_time(part.dynamics, sample_time) or part.dynamics for part in (G, Gd))
    dynamics = side_by_side(*parts)
    names, others = ([label.name for label in model.rows] for model in (G, Gd))
    if names != others and sorted(names) == sorted(others):
        raise InputError("G and Gd list the same outputs in different orders")
    return replace(
        G,
        dynamics=dynamics,
        row_labels=G.rows if any(names) else Gd.rows,
        column_labels=G.columns + Gd.columns,
        disturbances=tuple(range(G.dynamics.shape[1], dynamics.shape[1])),
        has_own_gd=True,
        time_unit=G.time_unit or Gd.time_unit,
        notes=tuple(dict.fromkeys(G.notes + Gd.notes)),
        doubts=G.doubts + Gd.doubts,
    )
