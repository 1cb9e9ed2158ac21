import numpy as np
import pytest
from matio.utils.matclass import MatlabOpaque

from tests.readers.matlab.layouts import EMPTY, S, Z, cell, current, record


def parameter(value):
    return MatlabOpaque({"Value_": np.array(value, float, ndmin=2)}, "param.Continuous")


def parameters(*rows):
    grid = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(grid.shape):
        grid[i, j] = parameter(rows[i][j])
    return grid


def identified(kind, Ts, **parts):
    parts = {k: v if isinstance(v, np.ndarray) else parameter(v) for k, v in parts.items()}
    data = {"Structure": MatlabOpaque(parts, "pmodel.x"), "Ts": np.array([[Ts]])}
    return MatlabOpaque(
        {"Data_": MatlabOpaque(data | {"Delay": record(Input=0.0)}, "idpack.x")}, kind
    )


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (
            current(
                "zpk", {"z": cell(-1.0), "p": cell([-1 + 2j, -1 - 2j]), "k": 3.0}, {"Input": 2.0}
            ),
            3 * (S + 1) / (S**2 + 2 * S + 5) * np.exp(-2 * S),
        ),
        (current("frd", {"Frequency": [[0.3], [1.0]], "Response": [[[2j, 1.0]]]}), 2j),
        (identified("idss", 2.0, a=0.5, b=2, c=3, d=0, k=7), 6 / (Z - 0.5)),
        (
            identified("idtf", 2.0, Numerator=[0, 2], Denominator=[1, -0.5, 0.06], IODelay=3),
            2 / Z / (1 - 0.5 / Z + 0.06 / Z**2) / Z**3,
        ),
        (
            identified("idtf", 0.0, Numerator=[2], Denominator=[1, 3], IODelay=3),
            2 / (S + 3) * np.exp(-3 * S),
        ),
        (
            identified(
                "idproc", 0.0, Type=np.array(["P3DIZU"]), Kp=2, Tw=3, Zeta=0.4, Tp3=5, Tz=6, Td=7
            ),
            2 * (6 * S + 1) * np.exp(-7 * S) / (S * (9 * S**2 + 2.4 * S + 1) * (5 * S + 1)),
        ),
        (
            identified(
                "idpoly", 2.0, a=[1, -0.5], b=[0, 0, 2], f=[1, 0.2], ioDelay=np.ones((1, 1))
            ),
            2 / Z**3 / (1 - 0.5 / Z) / (1 + 0.2 / Z),
        ),
        (
            identified(
                "idpoly",
                2.0,
                a=parameters([[1, -0.5], [0, 0.1, 0.2]], [[0, 0.3], [1]]),
                b=parameters([[0, 2]], [[1, 0, 3]]),
                f=EMPTY,
                ioDelay=np.zeros((2, 1)),
            ),
            np.linalg.solve(
                [[1 - 0.5 / Z, 0.1 / Z + 0.2 / Z**2], [0.3 / Z, 1]], [2 / Z, 1 + 3 / Z**2]
            ),
        ),
    ],
)
def test_classes(load_saved, system, expected):
    assert load_saved(sys=system).response(0.3)[0].ravel() == pytest.approx(np.ravel(expected))
