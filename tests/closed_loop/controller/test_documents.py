import json

import numpy as np
import pytest

import drm

S = np.array([0.01j, 0.3 + 1j, 5j])


def power(node, *exponents):
    return power({"product": [[node, exponents[0]]]}, *exponents[1:]) if exponents else node


LAG, ECHO = {"polynomial": [1, 1]}, {"sum": [{"delay": 1}, {"polynomial": [2]}]}


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (power(LAG, 1000, 1000, 1000, -1), "the degree is 1,000,000"),
        (power(LAG, 1000, 1000, 0), "the degree is 1,000,000"),
        (power({"sum": [power(LAG, -1000), LAG]}, 1000), "the degree is 1,001"),
        ({"polynomial": [1] * 1002}, "the degree is 1,001"),
        (power({"delay": 1}, 1000, 1000), "a factor has the power 1,000,000"),
        (power(ECHO, 1000, -1000, 1000), "a factor has the power 1,000,000"),
    ],
)
def test_an_element_that_is_too_large(tmp_path, element, cause):
    content = {"format": 1, "kind": "controller", "K": {"elements": [[LAG, element]]}}
    (path := tmp_path / "c.json").write_text(json.dumps(content))
    with pytest.raises(drm.InputError, match=f"c.json: K: elements, row 1, column 2: {cause}"):
        drm.load_controller(path)


@pytest.mark.parametrize(
    "text", ["((0.001s+1)^100)^-10", "(exp(-0.001s)^100)^10", "((0.3+0.3exp(-s))^100+0.9)^100"]
)
def test_the_largest_that_can_be_typed_can_be_stored(tmp_path, text):
    (controller := drm.Controller([[text]])).save(path := tmp_path / "c.json")
    assert drm.load_controller(path).at(S) == pytest.approx(controller.at(S))
