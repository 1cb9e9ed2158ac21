"""Pyomo models of the polygon problems, after eq. 22 of Hovd and Kookos (2005).

`rows` counts the outputs and then the inputs. A complex variable has an index for its parts, "re"
and "im". The variables are scaled; the objective is t itself.

With polygons the inner problem is an LP, with a multiplier μ ≥ 0 per facet. `kkt_plain` states its
stationarity and feasibility, and its complementarity by a binary and two big-M rows per facet.
`kkt` also puts each disturbance at a vertex, and adds strong duality and cuts from linear policies:
0, −G⁺Gd and, except in `build_milp`, the best linear feedforward. These imply complementarity, so
`dual` keeps only them and stationarity.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from drm.arrays import ComplexArray
from drm.bounds.milp.big_m import MilpData
from drm.bounds.vocabulary import Method

PyomoModel = Any  # Pyomo has no type annotations
_UNIT = {"re": 1 + 0j, "im": 1j}


def outer_model(data: MilpData, method: Method, anchor: int = 0) -> PyomoModel:
    """The MILP for the worst disturbance. Disturbance `anchor` is the one fixed at a vertex."""
    model = _frame(data, method.value)
    model.tau = pyo.Var(bounds=(0, data.max_tau))
    # The polygons imply the bounds on d and the signals, but HiGHS is many times slower without.
    radius = data.polygons.outer.radius
    model.d = pyo.Var(model.disturbances, model.parts, bounds=(-radius, radius))
    _stationarity(model, data)
    if method is not Method.DUAL:
        _inner_feasibility(model, data)
        _complementarity(model, data)
    if method is Method.KKT_PLAIN:
        _disturbance_in_polygon(model, data)
    else:
        _disturbance_at_vertex(model, data, anchor)
        _strong_duality(model, data)
        _policy_cuts(model, data)
    model.t = pyo.Objective(expr=data.unit * model.tau, sense=pyo.maximize)
    return model


def inner_model(data: MilpData, disturbance: ComplexArray) -> PyomoModel:
    """The dual LP of the inner problem, for one disturbance."""
    model = _frame(data, "inner")
    model.tau = pyo.Var()
    _stationarity(model, data)
    harm = _dot(model, data.Gd @ disturbance, model.weight, model.outputs)
    model.dual_value = pyo.Constraint(expr=model.tau == harm - _fixed_limits(model, data))
    model.t = pyo.Objective(expr=data.unit * model.tau, sense=pyo.maximize)
    return model


def start_at(model: PyomoModel, data: MilpData, d: ComplexArray, inner: PyomoModel | None) -> None:
    """Set the binaries for the vertices d. Those of `kkt` come from the solved inner problem."""
    along = (d.conj()[:, None] * data.polygons.outer.half_edges).real
    for index, z in model.z.items():
        z.value = int(along[index] > 0)
    if inner is not None:
        for index, tight in model.tight.items():
            tight.value = int(inner.mu[index].value > 0)


def complex_values(model: PyomoModel, variable: Any, indices: Iterable[int]) -> ComplexArray:
    return np.array(
        [sum(_UNIT[part] * (variable[i, part].value or 0) for part in model.parts) for i in indices]
    )


def _frame(data: MilpData, name: str) -> PyomoModel:
    ny, nu = data.G.shape
    model = pyo.ConcreteModel(name=name)
    model.rows = pyo.RangeSet(0, ny + nu - 1)
    model.outputs = pyo.RangeSet(0, ny - 1)
    model.inputs = pyo.RangeSet(ny, ny + nu - 1)
    model.disturbances = pyo.RangeSet(0, data.Gd.shape[1] - 1)
    model.facets = pyo.RangeSet(0, data.polygons.inner.sides - 1)
    model.parts = pyo.Set(initialize=["re"] if data.polygons.inner.is_interval else ["re", "im"])
    return model


def _dot(model: PyomoModel, coefficients: Iterable[complex], x: Any, indices: Iterable[int]) -> Any:
    """Re(cᴴx)."""
    return pyo.quicksum(
        factor * x[i, part]
        for c, i in zip(coefficients, indices, strict=True)
        for part in model.parts
        if (factor := _part(c, part))
    )


def _part(value: complex, part: str) -> float:
    return float(value.real if part == "re" else value.imag)


def _fixed_limits(model: PyomoModel, data: MilpData) -> Any:
    """a · Σ βμ."""
    fixed = (model.mu[i, f] for i in model.rows if not data.alpha[i] for f in model.facets)
    return data.polygons.inner.apothem * pyo.quicksum(fixed)


def _stationarity(model: PyomoModel, data: MilpData) -> None:
    """Eqs. 16 and 17. A row's multipliers add up to the weight Σ μ e^(jθ): λᵢ for an output."""
    polygon, ny = data.polygons.inner, len(model.outputs)
    model.mu = pyo.Var(model.rows, model.facets, bounds=lambda _, i, f: (0, data.max_multiplier[i]))
    model.weight = pyo.Var(model.rows, model.parts)
    block = model.stationarity = pyo.Block()
    block.weight = pyo.Constraint(
        model.rows,
        model.parts,
        rule=lambda _, i, part: (
            model.weight[i, part]
            == pyo.quicksum(_part(n, part) * model.mu[i, f] for f, n in enumerate(polygon.normals))
        ),
    )
    limited_by_t = (model.mu[i, f] for i in model.rows if data.alpha[i] for f in model.facets)
    block.in_t = pyo.Constraint(expr=polygon.apothem * pyo.quicksum(limited_by_t) == 1)
    block.in_u = pyo.Constraint(
        model.inputs,
        model.parts,
        rule=lambda _, j, part: (
            model.weight[j, part]
            + _dot(model, _UNIT[part] * data.G[:, j - ny], model.weight, model.outputs)
            == 0
        ),
    )


def _inner_feasibility(model: PyomoModel, data: MilpData) -> None:
    """Eq. 9: the plant, and each signal [y; u] within its polygon."""
    polygon = data.polygons.inner
    most = (polygon.radius * data.max_limit).tolist()
    model.signal = pyo.Var(model.rows, model.parts, bounds=lambda _, i, part: (-most[i], most[i]))
    model.plant = pyo.Constraint(
        model.outputs,
        model.parts,
        rule=lambda _, i, part: (
            model.signal[i, part]
            == _dot(model, _UNIT[part] * data.G[i].conj(), model.signal, model.inputs)
            + _dot(model, _UNIT[part] * data.Gd[i].conj(), model.d, model.disturbances)
        ),
    )
    model.slack = pyo.Expression(
        model.rows,
        model.facets,
        rule=lambda _, i, f: (
            polygon.apothem * (model.tau if data.alpha[i] else 1)
            - _dot(model, polygon.normals[[f]], model.signal, [i])
        ),
    )
    model.feasibility = pyo.Constraint(
        model.rows, model.facets, rule=lambda _, i, f: model.slack[i, f] >= 0
    )


def _complementarity(model: PyomoModel, data: MilpData) -> None:
    """Eq. 21: a facet is tight, or its multiplier is 0."""
    max_slack = data.max_slack.tolist()
    max_multiplier = data.max_multiplier.tolist()
    model.tight = pyo.Var(model.rows, model.facets, domain=pyo.Binary)
    block = model.complementarity = pyo.Block()
    block.slack = pyo.Constraint(
        model.rows,
        model.facets,
        rule=lambda _, i, f: model.slack[i, f] <= max_slack[i] * (1 - model.tight[i, f]),
    )
    block.multiplier = pyo.Constraint(
        model.rows,
        model.facets,
        rule=lambda _, i, f: model.mu[i, f] <= max_multiplier[i] * model.tight[i, f],
    )


def _disturbance_in_polygon(model: PyomoModel, data: MilpData) -> None:
    polygon = data.polygons.outer
    model.disturbance_limit = pyo.Constraint(
        model.disturbances,
        model.facets,
        rule=lambda _, k, f: _dot(model, polygon.normals[[f]], model.d, [k]) <= polygon.apothem,
    )


def _disturbance_at_vertex(model: PyomoModel, data: MilpData, anchor: int) -> None:
    """The inner optimum is convex in d, so a vertex is worst. All polygons turn together.

    A vertex is a sum of the half edges, each with the sign 2z − 1. So a branch on one z halves
    the polygon, where a binary per vertex would rule out only that vertex.
    """
    polygon = data.polygons.outer
    edges = polygon.half_edges
    model.edges = pyo.RangeSet(0, len(edges) - 1)
    model.free = pyo.Set(initialize=[k for k in model.disturbances if k != anchor])
    model.z = pyo.Var(model.free, model.edges, domain=pyo.Binary)

    def position(k: int, part: str) -> Any:
        if k == anchor:
            return _part(polygon.vertices[0], part)
        return pyo.quicksum(_part(e, part) * (2 * model.z[k, j] - 1) for j, e in enumerate(edges))

    model.worst_at_vertex = pyo.Constraint(
        model.disturbances,
        model.parts,
        rule=lambda _, k, part: model.d[k, part] == position(k, part),
    )


def _strong_duality(model: PyomoModel, data: MilpData) -> None:
    """t = Σₖ Re(conj(wₖ) dₖ) − a Σβμ, with w = Gdᴴλ.

    wₖ is a sum of the normals that meet at dₖ's vertex, with amounts m ≥ 0. Each normal gives
    Re(conj(n) dₖ) = a_d there, so the product is a_d Σm, which is linear.
    """
    polygon = data.polygons.outer
    facets = [model.facets if k in model.free else polygon.facets_at(0) for k in model.disturbances]
    most = (data.max_w * polygon.radius / polygon.apothem).tolist()
    pairs = [(k, f) for k in model.disturbances for f in facets[k]]
    model.m = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    model.total_m = pyo.Var(model.disturbances, bounds=lambda _, k: (0, most[k]))
    block = model.strong_duality = pyo.Block()
    block.w = pyo.Constraint(
        model.disturbances,
        model.parts,
        rule=lambda _, k, part: (
            pyo.quicksum(_part(polygon.normals[f], part) * model.m[k, f] for f in facets[k])
            == _dot(model, _UNIT[part] * data.Gd[:, k], model.weight, model.outputs)
        ),
    )
    block.total = pyo.Constraint(
        model.disturbances,
        rule=lambda _, k: model.total_m[k] == pyo.quicksum(model.m[k, f] for f in facets[k]),
    )
    # A normal may be used only if no half edge, with its sign, points against it.
    along = (polygon.half_edges.conj()[:, None] * polygon.normals).real.tolist()

    def allowed(_: Any, k: int, j: int, sign: int) -> Any:
        amount = pyo.quicksum(model.m[k, f] for f, x in enumerate(along[j]) if sign * x > 1e-9)
        return amount <= most[k] * (model.z[k, j] if sign > 0 else 1 - model.z[k, j])

    block.chosen_vertex = pyo.Constraint(model.free, model.edges, [1, -1], rule=allowed)
    harm = polygon.apothem * pyo.quicksum(model.total_m.values())
    block.value = pyo.Constraint(expr=model.tau == harm - _fixed_limits(model, data))


def _policy_cuts(model: PyomoModel, data: MilpData) -> None:
    """No disturbance does more harm than under a linear policy. This spares most branching."""
    model.total_mu = pyo.Var(model.rows)
    block = model.policy_cuts = pyo.Block()
    block.total = pyo.Constraint(
        model.rows,
        rule=lambda _, i: model.total_mu[i] == pyo.quicksum(model.mu[i, f] for f in model.facets),
    )
    block.harm = pyo.ConstraintList()
    for k in model.free:
        for row in data.max_harm(k).tolist():
            harm = pyo.quicksum(c * model.total_mu[i] for i, c in enumerate(row))
            block.harm.add(data.polygons.outer.apothem * model.total_m[k] <= harm)
