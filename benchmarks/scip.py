"""The exact method against SCIP's global solver, on the minimum output error."""

import statistics
import time

import numpy as np

import drm
from benchmarks import plants, record
from drm.arrays import ComplexArray

_GAP = 1e-3
_SCIP_SECONDS = 60
_REPEAT_SECONDS = 5


def by_scip(G: ComplexArray, Gd: ComplexArray) -> tuple[float, float, float]:
    """max |Gdᴴλ|₁ − |Gᴴλ|₁ over |λ|₁ ≤ 1: its bracket, and the seconds of the solve alone.

    Only the moduli of Gdᴴλ are nonconvex. Every variable has its tight bounds, and the phase of the
    strongest disturbance is fixed, which makes its modulus linear.
    """
    from pyscipopt import Model, quicksum, sqrt

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": _GAP, "limits/absgap": 1e-6, "limits/time": _SCIP_SECONDS})
    weights = [(model.addVar(lb=-1, ub=1), model.addVar(lb=-1, ub=1)) for _ in G]

    def image(column: ComplexArray) -> tuple[object, object, object]:
        """The parts of columnᴴλ, and a variable for its modulus."""
        most = float(np.abs(column).max())
        re, im = model.addVar(lb=-most, ub=most), model.addVar(lb=-most, ub=most)
        pairs = list(zip(column.tolist(), weights, strict=True))
        model.addCons(re == quicksum(c.real * x + c.imag * y for c, (x, y) in pairs))
        model.addCons(im == quicksum(c.real * y - c.imag * x for c, (x, y) in pairs))
        return re, im, model.addVar(ub=most)

    outputs = [(*parts, model.addVar(ub=1)) for parts in weights]
    inputs, disturbances = ([image(column) for column in matrix.T] for matrix in (G, Gd))
    for re, im, size in outputs + inputs:
        model.addCons(sqrt(re * re + im * im) <= size)
    anchor = np.abs(Gd).sum(0).argmax()
    for k, (re, im, size) in enumerate(disturbances):
        if k == anchor:
            model.addCons(im == 0)
            model.addCons(size == re)
        else:
            model.addCons(size * size <= re * re + im * im)
    y, u, d = (quicksum(size for *_, size in group) for group in (outputs, inputs, disturbances))
    model.addCons(y <= 1)
    model.setObjective(d - u, "maximize")
    start = time.perf_counter()
    model.optimize()
    return max(model.getPrimalbound(), 0), model.getDualbound(), time.perf_counter() - start


def side_by_side() -> None:
    cases = [("fcc", 0, plants.fcc())]
    cases += [(f"dense {n}", seed, plants.dense(n, seed)) for n in (5, 6) for seed in plants.SEEDS]
    rows = []
    for name, seed, (G, Gd) in cases:
        # Short runs are repeated in turns, so that a slow moment of the machine hits both alike.
        runs, rivals = [], []
        while sum(rival[-1] for rival in rivals) < _REPEAT_SECONDS:
            runs += [drm.solve(G, Gd, rtol=_GAP) for _ in range(15)]
            rivals.append(by_scip(G, Gd))
        seconds = statistics.median(run.seconds for run in runs)
        lower, upper, scip_seconds = np.median(rivals, axis=0)
        rows.append(
            {
                "plant": name,
                "seed": seed,
                "lower": runs[0].lower,
                "upper": runs[0].upper,
                "seconds": seconds,
                "scip_lower": lower,
                "scip_upper": upper,
                "scip_seconds": scip_seconds,
                "speedup": scip_seconds / seconds,
            }
        )
    print(record.table("scip", rows).groupby("plant").speedup.median())
