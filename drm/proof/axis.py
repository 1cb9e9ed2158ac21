"""The frequency axis, cut into pieces that each carry upper bounds."""

import math

import numpy as np

from drm.arrays import BoolArray, IndexArray, RealArray
from drm.numerics.patches import Neighbourhood, Tail

Band = tuple[float, float]

_KNOTS_PER_DECADE = 4  # a piece's half-width is then 28% of its centre, so series in it converge
_BESIDE_POLE = 0.01  # the first relative width of the pieces next to an undamped pole
_NARROWEST = 1e-13  # relative width; some hundred floats
_APPROACH = 10.0  # the factor by which a piece shrinks towards its end point


class Axis:
    """Most pieces are plain intervals. An *end piece* has an end at 0, at an undamped pole or at
    infinity, which is its `point`. It is enclosed around that point, and shrinks towards it.

    `bounds` has a column per quantity, and `given_up` marks those that splitting cannot improve.
    """

    def __init__(self, span: Band, dynamic: Band, poles: RealArray, columns: int) -> None:
        """`span` is to be covered. `dynamic` is where the response varies, and starts above 0."""
        first, last = np.clip(dynamic, *span)
        first, last = span[0] or first, last if math.isinf(span[1]) else span[1]
        count = math.ceil(_KNOTS_PER_DECADE * math.log10(last / first)) + 1
        beside = np.outer(poles, [1 - _BESIDE_POLE, 1 + _BESIDE_POLE]).ravel()
        between = (poles[:-1] + poles[1:]) / 2
        plain = np.concatenate([np.geomspace(first, last, count), beside])
        clear = (np.abs(plain[:, None] / poles - 1) > _BESIDE_POLE / 2).all(axis=1)
        ends = np.unique(np.concatenate([plain[clear], between, poles, span]).clip(*span))
        self.low, self.high = ends[:-1], ends[1:]
        points = np.append(poles, [0, np.inf])
        self.point = np.where(
            np.isin(self.low, points),
            self.low,
            np.where(np.isin(self.high, points), self.high, np.nan),
        )
        self.depth = np.zeros(len(self.low), dtype=int)
        self.bounds = np.full((len(self.low), columns), np.inf)
        self.given_up = np.zeros(self.bounds.shape, dtype=bool)
        self.skipped = np.zeros(len(self.low), dtype=bool)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def is_end(self) -> BoolArray:
        return ~np.isnan(self.point)

    def can_split(self, pieces: IndexArray) -> BoolArray:
        low, high = self.low[pieces], self.high[pieces]
        return np.asarray((high - low > _NARROWEST * low) & (high > 1e-290) & (low < 1e290))

    def inner_end(self, piece: int, decades: int = 1) -> float:
        """Where an end piece would end after shrinking this many times."""
        point, low, high = self.point[piece], self.low[piece], self.high[piece]
        if math.isinf(point):
            return float(low * _APPROACH**decades)
        return float(point + ((high if point == low else low) - point) / _APPROACH**decades)

    def patch(self, piece: int, decades: int = 0) -> Neighbourhood | Tail:
        """What covers an end piece, or would after it had shrunk this many times."""
        point = float(self.point[piece])
        if math.isinf(point):
            return Tail(self.inner_end(piece, decades))
        radius = (self.high[piece] - self.low[piece]) / _APPROACH**decades
        return Neighbourhood.of_frequency(point, radius)

    def split(self, pieces: IndexArray, parts: int) -> None:
        """Cut plain pieces into `parts` of equal ratio, end pieces in two. Bounds are inherited."""
        ends, plain = pieces[self.is_end[pieces]], pieces[~self.is_end[pieces]]
        low, high = self.low[plain, None], self.high[plain, None]
        cuts = low * np.exp(np.log1p((high - low) / low) * np.arange(1, parts) / parts)
        cuts = np.hstack([low, np.clip(cuts, low, high), high])
        inner = np.array([self.inner_end(piece) for piece in ends])
        points = self.point[ends]
        kept = np.delete(np.arange(len(self)), pieces)
        self.point = np.concatenate(
            [
                self.point[kept],
                np.full(parts * len(plain), np.nan),
                np.where(points == self.low[ends], points, np.nan),
                np.where(points == self.high[ends], points, np.nan),
            ]
        )
        self.low = np.concatenate([self.low[kept], cuts[:, :-1].ravel(), self.low[ends], inner])
        self.high = np.concatenate([self.high[kept], cuts[:, 1:].ravel(), inner, self.high[ends]])
        self.depth[pieces] += 1
        parents = np.concatenate([kept, np.repeat(plain, parts), ends, ends])
        self.depth, self.bounds = self.depth[parents], self.bounds[parents]
        self.given_up, self.skipped = self.given_up[parents], self.skipped[parents]

    def bands(self, chosen: BoolArray) -> list[Band]:
        """The chosen pieces, with neighbours joined."""
        order = np.argsort(self.low[chosen])
        low, high = self.low[chosen][order], self.high[chosen][order]
        starts = np.flatnonzero(low != np.append(np.nan, high[:-1]))
        ends = np.append(starts[1:], len(low))[: len(starts)] - 1
        return list(zip(low[starts].tolist(), high[ends].tolist(), strict=True))
