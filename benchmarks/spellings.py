"""Seeded plants, each written in several ways. No result may depend on the spelling."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.linalg import block_diag

import drm
from benchmarks import record

MARGIN = "acceptable_disturbance"
_SEEDS = range(200_000, 201_000)
_SPELLINGS_EACH = 4
_DESIGN_EVERY = 10
_OVERLAP = 1 + 1e-6  # the spellings' numbers differ by rounding


@dataclass(frozen=True)
class Modal:
    """[G Gd] = D + Σ C[:, n] B[n] / (x − poles[n]), with a dead time on each column."""

    poles: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    dead_times: np.ndarray
    inputs: int
    sample_time: float | None
    time_unit: str = "min"

    def matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Real ones. A complex pole is followed by its conjugate."""
        T = np.eye(len(self.poles), dtype=complex)
        for n in np.flatnonzero(self.poles.imag > 0):
            T[n : n + 2, n : n + 2] = [[0.5, 0.5], [-0.5j, 0.5j]]
        back = np.linalg.inv(T)
        return (T @ np.diag(self.poles) @ back).real, (T @ self.B).real, (self.C @ back).real

    def options(self) -> dict:
        times = np.tile(self.dead_times, (len(self.C), 1))
        return {
            "dead_time": times[:, : self.inputs],
            "disturbance_dead_time": times[:, self.inputs :],
            "sample_time": self.sample_time,
            "time_unit": self.time_unit,
        }

    def from_elements(self, element: Callable[[np.ndarray, np.ndarray, float], str]) -> drm.Plant:
        """`element` takes the poles that show in it, their residues, and the direct term."""
        cells = np.empty(self.D.shape, dtype=object)
        for i, k in np.ndindex(cells.shape):
            residues = self.C[i] * self.B[:, k]
            text = element(self.poles[residues != 0], residues[residues != 0], self.D[i, k])
            cells[i, k] = text.replace("x", "z" if self.sample_time else "s")
        G, Gd = cells[:, : self.inputs].tolist(), cells[:, self.inputs :].tolist()
        return drm.Plant(G, Gd, **self.options())

    def from_matrices(self, A, B, C, D, E=None) -> drm.Plant:
        (B, Bd), (D, Dd) = (np.split(M, [self.inputs], axis=1) for M in (B, D))
        return drm.Plant.from_state_space(A, B, C, D, Bd=Bd, Dd=Dd, E=E, **self.options())


def _polynomial(coefficients: np.ndarray) -> str:
    terms = enumerate(np.atleast_1d(coefficients).real[::-1].tolist())
    return "(" + " + ".join(f"({c!r})*x^{k}" for k, c in terms) + ")"


def _numerator(poles: np.ndarray, residues: np.ndarray, direct: float) -> str:
    total = direct * np.atleast_1d(np.poly(poles))
    for n, residue in enumerate(residues):
        total = np.polyadd(total, residue * np.poly(np.delete(poles, n)))
    return _polynomial(total)


def _one_fraction(poles: np.ndarray, residues: np.ndarray, direct: float) -> str:
    return f"{_numerator(poles, residues, direct)}/{_polynomial(np.poly(poles))}"


def _partial_fractions(poles: np.ndarray, residues: np.ndarray, direct: float) -> str:
    groups = [slice(n, n + 1 + (p.imag > 0)) for n, p in enumerate(poles) if p.imag >= 0]
    parts = [_one_fraction(poles[group], residues[group], 0.0) for group in groups]
    return " + ".join([*parts, f"({float(direct)!r})"])


def _cancelling(model: Modal, rng: np.random.Generator) -> drm.Plant:
    """Times 1, written with a common factor and with highest powers that cancel."""
    a, b = (rng.integers(1, 4) / 8, rng.integers(4, 8) / 8) * np.array(
        -1 if model.sample_time else 1
    )
    one = f"({b - a})/((x + {a})(x + {b}))/(1/(x + {a}) - 1/(x + {b}))".replace("+ -", "- ")
    return model.from_elements(lambda *element: f"{_one_fraction(*element)} * {one}")


def _hidden_states(model: Modal, rng: np.random.Generator) -> drm.Plant:
    """A stable state that nothing drives and one that nothing sees; half the time, all mixed."""
    (A, B, C), count = model.matrices(), len(model.poles)
    A = block_diag(A, np.diag(rng.uniform(0.1, 0.9, 2) * (1 if model.sample_time else -3)))
    A[:count, -2], A[-1, :count] = rng.normal(size=(2, count))
    B = np.vstack([B, np.zeros(B.shape[1]), rng.normal(size=B.shape[1])])
    C = np.column_stack([C, rng.normal(size=len(C)), np.zeros(len(C))])
    turn = np.linalg.qr(rng.normal(size=A.shape))[0] if rng.random() < 0.5 else np.eye(len(A))
    return model.from_matrices(turn @ A @ turn.T, turn @ B, C @ turn.T, model.D)


def _descriptor(model: Modal, rng: np.random.Generator) -> drm.Plant:
    """The outputs are algebraic variables; half the time, the equations are also mixed."""
    (A, B, C), ny = model.matrices(), len(model.C)
    E = block_diag(np.eye(len(A)), np.zeros((ny, ny)))
    A, B = np.block([[A, 0 * C.T], [C, -np.eye(ny)]]), np.vstack([B, model.D])
    mix = np.diag(10 ** rng.uniform(-1, 1, len(A)))
    if rng.random() < 0.5:
        mix = mix @ np.linalg.qr(rng.normal(size=A.shape))[0]
    return model.from_matrices(mix @ A, mix @ B, np.eye(len(A))[-ny:], 0 * model.D, mix @ E)


def _reordered(model: Modal, rng: np.random.Generator) -> drm.Plant:
    plant = model.from_elements(_one_fraction)
    groups = plant.outputs, plant.inputs, plant.disturbances
    return plant.select(*(rng.permutation([c.name for c in group]).tolist() for group in groups))


def _in_seconds(model: Modal, rng: np.random.Generator) -> drm.Plant:
    model = replace(model, dead_times=60 * model.dead_times, time_unit="s")
    if model.sample_time:
        model = replace(model, sample_time=60 * model.sample_time)
    else:
        model = replace(model, poles=model.poles / 60, B=model.B / 60)
    return SPELLINGS[rng.choice(["one fraction", "state space"])](model, rng)


SPELLINGS: dict[str, Callable[[Modal, np.random.Generator], drm.Plant]] = {
    "partial fractions": lambda model, _: model.from_elements(_partial_fractions),
    "one fraction": lambda model, _: model.from_elements(_one_fraction),
    "state space": lambda model, _: model.from_matrices(*model.matrices(), model.D),
    "descriptor": _descriptor,
    "cancelling factors": _cancelling,
    "hidden states": _hidden_states,
    "reordered": _reordered,
    "in seconds": _in_seconds,
}


def _model(rng: np.random.Generator) -> tuple[Modal, list[str]]:
    chances = {"integrating": 0.35, "unstable": 0.3, "discrete": 0.35, "dead time": 0.4}
    kinds = [kind for kind, chance in chances.items() if rng.random() < chance]
    ny, nd = rng.integers(1, 3, 2)
    nu = ny + rng.integers(0, 2)
    poles = [*-(10 ** rng.uniform(-1, 0.7, rng.integers(1, 3)))]
    poles += [0.0] * ("integrating" in kinds) + [10 ** rng.uniform(-1.5, -0.5)] * (
        "unstable" in kinds
    )
    B, C = (rng.normal(size=shape) + 0j for shape in [(len(poles), nu + nd), (ny, len(poles))])
    # Some zeros, but the first input and output keep every mode, and each column the first.
    B[1:, 1:] *= rng.random(B[1:, 1:].shape) < 0.75
    C[1:] *= rng.random(C[1:].shape) < 0.75
    if rng.random() < 0.3:
        pole = 10 ** rng.uniform(-0.5, 0.5) * np.exp(1j * rng.uniform(1.65, 2.5))
        row, column = (rng.normal(size=(size, 2)) @ [1, 1j] for size in (nu + nd, ny))
        poles += [pole, pole.conjugate()]
        B, C = np.vstack([B, row, row.conj()]), np.column_stack([C, column, column.conj()])
    poles = np.array(poles, dtype=complex)
    B *= np.maximum(np.abs(poles), 0.2)[:, None]
    has_direct = "dead time" not in kinds and rng.random() < 0.3
    D = 0.3 * rng.normal(size=(ny, nu + nd)) * has_direct
    samples = rng.integers(0, 4, nu + nd) * ("dead time" in kinds)
    if "discrete" in kinds:
        return Modal(np.exp(0.25 * poles), 0.25 * B, C, D, 0.25 * samples, nu, 0.25), kinds
    return Modal(poles, B, C, D, 0.25 * samples, nu, None), kinds


def _stability(plant: drm.Plant, gains: pd.DataFrame) -> bool | None:
    ordered = gains.loc[[c.name for c in plant.inputs], [c.name for c in plant.outputs]]
    try:
        return drm.loops.is_stable(plant, drm.Controller(ordered.to_numpy()))
    except drm.InputError:
        return None


def _gains(model: Modal, rng: np.random.Generator) -> tuple[np.ndarray, bool | None]:
    """Proportional control, the best of a few draws; and, without dead time, the true call."""
    (A, B, C), nu = model.matrices(), model.inputs

    def growth(K: np.ndarray) -> float:
        closed = A - B[:, :nu] @ np.linalg.solve(np.eye(nu) + K @ model.D[:, :nu], K @ C)
        roots = np.linalg.eigvals(closed)
        return float(np.abs(roots).max() - 1 if model.sample_time else roots.real.max())

    K = min(0.6 * rng.normal(size=(3, nu, len(C))), key=growth)
    return K, None if model.dead_times[:nu].any() else growth(K) < 0


def spelling_trial(seed: int, with_design: bool = False) -> list[dict[str, object]]:
    """A row for each spelling. `contradicts` compares it with the others, and with the truth."""
    rng = np.random.default_rng(seed)
    model, kinds = _model(rng)
    K, truth = _gains(model, rng)
    names = rng.choice(list(SPELLINGS), _SPELLINGS_EACH, replace=False).tolist()
    with warnings.catch_warnings(action="ignore"):
        plain = model.from_elements(_partial_fractions)
        plants = [SPELLINGS[name](model, rng) for name in names]
    gains = pd.DataFrame(K, [c.name for c in plain.inputs], [c.name for c in plain.outputs])
    sampled = drm.sweep(plain, np.geomspace(0.01, 10, 7), MARGIN, jobs=1).worst().upper
    size = min(sampled, 100) * 2 ** rng.uniform(-1.2, 0.4)
    rows = []
    for index, (name, plant) in enumerate(zip(names, plants, strict=True)):
        plant = plant.with_limits({channel.name: size for channel in plant.disturbances})
        curves = drm.sweep(plant, measures=MARGIN, jobs=1, rtol=0.01)
        lower, upper = curves.proof.brackets[MARGIN]
        design = drm.design(plant, budget=4) if with_design and index < 2 else None
        rows.append(
            {
                "seed": seed,
                "kinds": ", ".join(kinds),
                "spelling": name,
                "verdict": curves.verdict.value if curves.proof.complete else None,
                "lower": 0.0 if curves.proof.skipped else lower,
                "upper": min(upper, curves.worst().upper),
                "stable": _stability(plant, gains),
                "reached": design.lower if design else 0.0,
                "best": design.upper if design else np.inf,
            }
        )
    lowest, reached = (max(row[end] for row in rows) for end in ("lower", "reached"))
    for row in rows:
        calls = {truth, row["stable"], *(other["stable"] for other in rows)} - {None}
        verdicts = {other["verdict"] for other in rows} - {None}
        row["decided"] = row["verdict"] is not None and row["stable"] is not None
        row["contradicts"] = bool(
            len(calls) > 1
            or len(verdicts) > 1
            or max(lowest, reached) > _OVERLAP * row["upper"]
            or reached > _OVERLAP * row["best"]
        )
    return rows


def spellings() -> None:
    found = Parallel(-1)(delayed(spelling_trial)(s, s % _DESIGN_EVERY == 0) for s in _SEEDS)
    trials = pd.DataFrame(row for rows in found for row in rows)
    kinds = ("integrating", "unstable", "discrete", "dead time")
    groups = [
        *trials.groupby("spelling"),
        *((kind, trials[trials.kinds.str.contains(kind)]) for kind in kinds),
        ("all", trials),
    ]
    record.table(
        "spellings",
        (
            {
                "group": name,
                "plants": group.seed.nunique(),
                "spellings": len(group),
                "contradictions": group.contradicts.sum(),
                "verdict_proved": group.verdict.notna().mean(),
                "stability_called": group.stable.notna().mean(),
                "decided": group.decided.mean(),
                "plants_decided_in_every_spelling": group.groupby("seed").decided.all().mean(),
                "acceptable": (group.verdict == "acceptable").mean(),
                "stable": group.stable.eq(True).mean(),
            }
            for name, group in groups
        ),
    )
