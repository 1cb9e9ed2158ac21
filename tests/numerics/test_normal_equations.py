import numpy as np

from drm.numerics.normal_equations import NormalEquations


def test_factors_are_reused_until_they_are_out_of_date():
    rng, equations, made = np.random.default_rng(0), NormalEquations(1e-3), []
    right = rng.normal(size=400)

    def residual(diagonal):
        def factorised():
            made.append(diagonal)
            return lambda b: b / diagonal

        x = equations.solve(lambda x: diagonal * x, factorised, right, np.zeros(400))
        return np.linalg.norm(diagonal * x - right) / np.linalg.norm(right)

    assert residual(np.ones(400)) == 0
    assert residual(rng.uniform(1, 3, 400)) <= 1e-3
    assert len(made) == 1
    changed = np.geomspace(1, 1e6, 400)
    residual(changed)
    assert residual(changed) < 1e-15
    assert len(made) == 2
