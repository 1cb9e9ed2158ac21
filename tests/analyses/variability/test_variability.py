import re
from pathlib import Path

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import matrix_balance

from drm.errors import InputError
from drm.loops import variability

EXAMPLE = (Path(__file__).parents[3] / "models/loops/wood_berry.toml").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def example():
    return variability("wood_berry")


@pytest.fixture
def analyse(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "loops.toml").write_text(text, encoding=encoding)
        return variability(tmp_path / "loops.toml")

    return run


def test_the_example(example):
    assert_allclose(example.vm, [[0.5544, -0.1829], [-0.1856, 0.2757]], atol=2e-4)
    assert_allclose(example.cvm, [[-0.7805, 0.1238], [0.1000, -0.4323]], atol=2e-4)
    assert_allclose(example.cleb, [49.87, -10.01], atol=0.01)
    assert_allclose(example.ccleb, [100, 30] @ example.cvm)
    assert example.order == ["top", "bottom"]
    assert example.reading()[0].startswith("Tighten top first")


def test_the_variances_agree_with_lyapunov_on_pade_approximants(example):
    s = control.tf("s")
    blocks = [
        control.ss(k / (tau * s + 1)) * control.ss(control.tf(*control.pade(delay, 8)))
        for k, tau, delay in [(12.8, 16.7, 1), (-18.9, 21, 3), (6.6, 10.9, 7), (-19.4, 14.4, 3)]
    ]
    G = np.kron(np.eye(2), [[1, 1]]) * control.append(*blocks) * np.vstack([np.eye(2)] * 2)
    pis = [control.ss(k * (1 + 1 / (ti * s))) for k, ti in [(0.1395, 16.7), (-0.0728, 14.4)]]
    S = control.feedback(control.ss([], [], [], np.eye(2)), G * control.append(*pis))
    closed = S * control.append(*[control.ss(1 / (50 * s + 1))] * 2)
    A, T = matrix_balance(closed.A)  # Padé's coefficients span nine decades
    B, C = np.linalg.solve(T, closed.B), closed.C @ T
    covariance = C @ control.lyap(A, B @ B.T) @ C.T
    assert_allclose(example.variances, np.diag(covariance), rtol=1e-5)


def test_the_imc_rule_gives_back_the_tunings_of_the_example(analyse, example):
    derived = analyse(re.sub(r"(?m)^(best|worst) .*$", "", EXAMPLE))
    assert_allclose(derived.vm, example.vm, atol=1e-3)
    assert_allclose(derived.cvm, example.cvm, atol=1e-3)
    assert "IMC" in repr(derived)


def test_an_auxiliary_loop_has_a_column_after_the_main_ones_and_no_row(analyse, example):
    found = analyse(EXAMPLE.replace("value = 100", ""))
    assert found.loops == ["bottom", "top"]
    assert_allclose(found.vm, example.vm[1:, ::-1], rtol=1e-4)
    assert found.reading()[0].startswith("Tighten bottom first")
    assert [row[-1] for row in found.reading()[1].rows] == ["tighten", "detune"]


def test_an_unstable_tuning_is_named_and_has_no_number(analyse, example):
    found = analyse(EXAMPLE.replace("0.3449", "3.449"))
    assert np.isnan(found.vm[:, 0]).all() and np.isnan(found.cleb[0])
    assert_allclose(found.cvm, example.cvm)
    assert "The best tuning of top makes the closed loop unstable" in repr(found)


def test_spelling_and_encoding_do_not_matter(analyse, example):
    text = EXAMPLE.replace("integral_time", "Integral-Time").replace('"reflux"', '"Reflux"')
    assert_allclose(analyse(text, "utf-16").vm, example.vm)


def test_the_plant_file_is_looked_for_beside_the_loop_file(analyse, tmp_path):
    (tmp_path / "tank.toml").write_text('[model]\nG = [["1/(z-1)"]]\nsample_time = 1\n')
    found = analyse(
        'plant = "tank.toml"\n[loops.level]\noutput = "y1"\ninput = "u1"\nnoise = "1/(z-1)"\n'
        "value = 1\nactual.gain = 0.5\nbest.gain = 1\nworst.gain = 0.1\n"
    )
    # Each is an autoregression, with the variance 1/(1 − (1 − gain)²).
    assert (found.vm[0, 0], found.cvm[0, 0]) == pytest.approx((0.25, 1 - 0.75 / 0.19))


def test_the_headline_names_the_tuning_that_gains(analyse):
    swapped = EXAMPLE.replace("best", "BEST").replace("worst", "best").replace("BEST", "worst")
    assert "top first: its `best` tuning gains 49.9 " in (text := str(analyse(EXAMPLE)))
    assert "top_composition from 0.0499 to 0.0333 wt%" in text
    assert "top first: its `worst` tuning gains 49.9 " in str(analyse(swapped))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.0728", "0.0728", "actual tunings .* unstable.* alone: bottom"),
        ("0.1395", "0", "loops.top.actual.gain: this must not be 0"),
        ("0.1395", "nan", "loops.top.actual.gain: .*finite"),
        ("= 14.4", "= -1", "loops.bottom.actual.integral_time: .*greater than 0"),
        ('"steam"', '"stem"', "loops.bottom.input: .*Did you mean 'steam'"),
        ('"steam"', '"reflux"', "loops.bottom.input: the loop top has reflux already"),
        ("value =", "# value =", "no main loop"),
        ("value =", "valeu =", "loops.top: unknown key 'valeu'"),
        ("noise =", "# noise =", "loops.top: no `noise` reaches it"),
        ('"1 / (50s + 1)"', "1", "loops.top: its variance is infinite"),
        ("50s + 1", "50s - 1", "loops.top.noise: .*unstable"),
        ("50s + 1", "50k + 1", "loops.top.noise: .*k"),
        ('"wood_berry"', '"wood_bery"', "plant: .*Did you mean 'wood_berry'"),
        ("[loops.top]", "[model]", "this is a plant file"),
    ],
)
def test_bad_input_names_the_file_the_field_and_the_cause(analyse, old, new, message):
    with pytest.raises(InputError, match=f"loops.toml: .*{message}"):
        analyse(EXAMPLE.replace(old, new))


def test_the_examples_in_the_manual_run(analyse, capsys):
    folder = Path(__file__).parents[3] / "docs/reference"
    page = "".join((folder / name).read_text("utf-8") for name in ("loop-files.md", "interface.md"))
    blocks = dict(
        reversed(re.findall(r"```(toml|python)\n(.*?)```", page, re.DOTALL))
    )  # the first of each kind
    assert analyse(blocks["toml"]).vm.shape == (1, 2)
    exec(blocks["python"], {})
    assert capsys.readouterr().out.startswith("[0.002")
