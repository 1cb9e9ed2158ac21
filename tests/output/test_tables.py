import pandas as pd

from drm.output import tables


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "a;-b", "plain"], "value": [-1.5, 0, 1, 2]})
    lines = tables.to_csv(frame).decode().splitlines()
    assert lines == ["'=name,value", "'=1+1,-1.5", "' @x,0.0", "a;'-b,1.0", "plain,2.0"]
