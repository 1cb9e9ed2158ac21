"""Channels: which row or column of a model each one is, and its limit."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drm.errors import InputError
from drm.messages import located, positive_number, suggestion
from drm.notation import counted, listing
from drm.plant.misspellings import check_automatic, check_renaming
from drm.plant.model import Label, Model, Tag
from drm.plant.size_limits import MAX_CHANNELS, check_count

KINDS = ("outputs", "inputs", "disturbances")


@dataclass(frozen=True)
class Channel:
    """An output, input or disturbance.

    Parameters
    ----------
    name : str
    limit : float
        The largest acceptable error, allowed move or expected size, in the model's own units.
    unit : str, optional
        Only shown, never converted.
    rate : float, optional
        For an input: how far it can move per time unit, in the model's own units.
    span : float, optional
        The instrument's range, in the model's own units. `tune` then gives gains in % per % too.

    Examples
    --------
    >>> drm.Plant([[2]], outputs=[drm.Channel("level", 0.1, "m")]).outputs[0].limit
    0.1
    """

    name: str
    limit: float
    unit: str = ""
    rate: float | None = None
    span: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a channel needs a name, not {self.name!r}")
        object.__setattr__(self, "limit", positive_number(self.limit, f"the limit of {self.name}"))
        for key in "rate", "span":
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, positive_number(value, f"the {key} of {self.name}"))

    def __repr__(self) -> str:
        return (
            f"Channel({', '.join(f'{key}={value!r}' for key, value in given_fields(self).items())})"
        )


def given_fields(channel: Channel) -> dict[str, object]:
    return {key: value for key, value in vars(channel).items() if value is not None}


@dataclass(frozen=True)
class Request:
    """A channel as the user lists it. What is left out comes from the model."""

    name: str | None = None
    limit: float | None = None
    unit: str = ""
    channel: int | str | None = None
    rate: float | None = None
    span: float | None = None


class Placement(NamedTuple):
    channel: Channel
    position: int  # its row or column
    has_limit: bool
    renames: str  # the model's own name for it, if it was matched by position alone


Placed = dict[str, list[Placement]]  # per kind


def positions_of(
    names: Iterable[str] | str | None, channels: Sequence[Channel], argument: str, kind: str
) -> list[int]:
    """Of the channels that an argument names, each once."""
    if not isinstance(names, Iterable | None):
        raise InputError(f"{argument} is {names!r}: it must be a list of names")
    given = [names] if isinstance(names, str) else names or ()
    with located(argument):
        return list(dict.fromkeys(find_channel(name, names_of(channels), kind) for name in given))


def names_of(channels: Sequence[Channel]) -> list[str]:
    return [channel.name for channel in channels]


def place_channels(model: Model, requests: Mapping[str, Sequence[Request] | None]) -> Placed:
    """Match the requests to the model. A kind with None takes all that the model has of it."""
    for kind, listed in requests.items():
        check_count(len(listed or ()), MAX_CHANNELS, kind)
    row_names, column_names = default_names(model)
    rows = _Axis(model.rows, row_names, "row")
    columns = _Axis(model.columns, column_names, "column")
    everything = tuple(range(len(column_names)))
    outputs, inputs, disturbances = (requests.get(kind) for kind in KINDS)

    # u and d become the columns that unnamed inputs and disturbances take, in order.
    # `counts_in` are the columns that `channel = 1, 2, ...` refers to.
    u, d = model.inputs, model.disturbances
    if disturbances and not d:
        _check_split(columns, inputs, disturbances)
        d = everything[-len(disturbances) :] if len(disturbances) < len(u) else ()
        named = columns.named(disturbances)
        u = tuple(j for j in everything if j not in (d if None in named else named))
        if inputs is not None and None not in (named := columns.named(inputs)):
            d = tuple(j for j in everything if j not in named)
    counts_in = (model.inputs, model.disturbances) if model.has_own_gd else (everything,) * 2
    all_rows = tuple(range(len(row_names)))
    placed = {
        "outputs": rows.place("outputs", outputs, all_rows, all_rows),
        "inputs": columns.place("inputs", inputs, u, counts_in[0]),
        "disturbances": columns.place("disturbances", disturbances, d, counts_in[1]),
    }
    _check_distinct(placed, model, column_names)
    return placed


def renaming_notes(placed: Placed) -> tuple[str, ...]:
    entries = [entry for kind in KINDS for entry in placed[kind] if entry.renames]
    pairs = listing(f"{entry.channel.name} is '{entry.renames}'" for entry in entries)
    return (f"Matched to the model's channels by position: {pairs}.",) if pairs else ()


def default_names(model: Model) -> tuple[list[str], list[str]]:
    """The model's own names for rows and columns where they are unique, else y1, u1, d1, ..."""
    fallback = {j: f"u{k + 1}" for k, j in enumerate(model.inputs)}
    fallback |= {j: f"d{k + 1}" for k, j in enumerate(model.disturbances)}
    numbered = [f"y{i + 1}" for i in range(len(model.rows))]
    numbered += [fallback[j] for j in range(len(model.columns))]
    own = [label.name for label in model.rows + model.columns]
    uses = Counter(name or number for name, number in zip(own, numbered, strict=True))
    names = [
        number if not name else name if uses[name] == 1 else f"{name}_{number}"
        for name, number in zip(own, numbered, strict=True)
    ]
    return names[: len(model.rows)], names[len(model.rows) :]


def find_channel(name: str, names: Sequence[str], what: str) -> int:
    """The position of `name`. Letter case matters only where it tells two names apart."""
    found = _matches(str(name), names)
    if not found:
        raise InputError(f"there is no {what} '{name}'. {suggestion(str(name), names)}")
    if len(found) > 1:
        raise InputError(f"the name '{name}' fits more than one {what}")
    return found[0]


@dataclass(frozen=True)
class _Axis:
    labels: tuple[Label, ...]
    names: list[str]
    noun: str

    def named(self, requests: Sequence[Request]) -> list[int | None]:
        """For each request, the one row or column that the model itself calls so."""
        own = [label.name for label in self.labels]
        found = [_matches(request.name, own) if request.name else [] for request in requests]
        return [indices[0] if len(indices) == 1 else None for indices in found]

    def place(
        self,
        kind: str,
        requests: Sequence[Request] | None,
        in_order: Sequence[int],
        counted_in: Sequence[int],
    ) -> list[Placement]:
        if requests is None:
            check_count(len(in_order), MAX_CHANNELS, kind)
            requests = [Request()] * len(in_order)
        if not requests and kind != "disturbances":
            raise InputError(f"{kind}: there must be at least one")
        placed = []
        for k, (request, index) in enumerate(zip(requests, self.named(requests), strict=True)):
            with located(f"{kind}.{request.name}" if request.name else kind):
                if request.channel is not None:
                    index = self._picked(request.channel, counted_in)
            if index is None and len(requests) != len(in_order):
                raise InputError(self._misfit(kind, request, len(requests), len(in_order)))
            renames = ""
            if index is None:
                index = in_order[k]
                if isinstance(request.name, str):
                    own = [label.name for label in self.labels]
                    with located(f"{kind}.{request.name}"):
                        check_renaming(request.name, index, own, self.noun)
                        check_automatic(request.name, index, counted_in)
                    renames = "" if _matches(request.name, [own[index]]) else own[index]
            name = self.names[index]  # it may be a Tag, so it is kept if the request repeats it
            name = name if request.name is None or request.name == name else request.name
            with located(kind):
                limit = 1.0 if request.limit is None else request.limit
                channel = Channel(
                    name, limit, request.unit or self.labels[index].unit, request.rate, request.span
                )
            placed.append(Placement(channel, index, request.limit is not None, renames))
        return placed

    def _picked(self, channel: int | str, counted_in: Sequence[int]) -> int:
        if isinstance(channel, str):
            own = [label.name for label in self.labels]
            names = own if channel not in self.names and _matches(channel, own) else self.names
            return find_channel(channel, names, f"{self.noun} of the model named")
        if not 1 <= channel <= len(counted_in):
            raise InputError(
                f"channel is {channel}, but it counts from 1 and the model has "
                f"{counted(len(counted_in), self.noun)} here"
            )
        return counted_in[channel - 1]

    def _misfit(self, kind: str, request: Request, listed: int, available: int) -> str:
        message = (
            f"{kind} lists {counted(listed, 'channel')}, but the model has "
            f"{counted(available, self.noun)} for them. List them all in the model's order"
        )
        if request.name and (own := [label.name for label in self.labels if label.name]):
            advice = suggestion(request.name, own)
            return f"{message}, or use the model's names: it has no '{request.name}'. {advice}"
        return f"{message}, or give each its channel number"


def _check_split(
    columns: _Axis, inputs: Sequence[Request] | None, disturbances: Sequence[Request]
) -> None:
    needed = (1 if inputs is None else len(inputs)) + len(disturbances)
    if needed > len(columns.names):
        raise InputError(
            f"the inputs and disturbances need {needed} columns, but the model has "
            f"{len(columns.names)}: is Gd or Bd missing?"
        )


def _matches(name: str, names: Sequence[str]) -> list[int]:
    exact = [k for k, other in enumerate(names) if other == name]
    folded = name.strip().casefold()
    return (
        exact
        or [k for k, other in enumerate(names) if other and other.casefold() == folded]
        or [k for k, t in enumerate(names) if isinstance(t, Tag) and t.alias.casefold() == folded]
    )


def _check_distinct(placed: Placed, model: Model, column_names: Sequence[str]) -> None:
    names: dict[str, str] = {}
    owners: dict[tuple[str, int], str] = {}
    for kind, entries in placed.items():
        noun = "row" if kind == "outputs" else "column"
        for channel, index, *_ in entries:
            field = f"{kind}.{channel.name}"
            if channel.name in names:
                raise InputError(f"{field}: this name is already used in {names[channel.name]}")
            if other := owners.get((noun, index)):
                place = f"{noun} {index + 1} of the model"
                if noun == "column" and model.has_own_gd and index in model.disturbances:
                    place = (
                        f"column {model.disturbances.index(index) + 1} of Gd or Bd. To make an "
                        f'input a disturbance, pick it by name, as in channel = "{column_names[0]}"'
                    )
                raise InputError(f"{field} and {other} are both {place}")
            names[channel.name], owners[noun, index] = kind, field
