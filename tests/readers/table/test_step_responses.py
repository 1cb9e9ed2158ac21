import numpy as np
import openpyxl
import pytest

import drm
from tests.readers.lag_and_ramp import EXPECTED, LAG, TIMES


def test_a_workbook_with_gd_on_its_own_sheet(tmp_path):
    book = openpyxl.Workbook()
    for sheet, heading in ((book.active, "G11"), (book.create_sheet("more"), "Gd11")):
        for row in [["time (min)", heading], *np.c_[TIMES, LAG].tolist()]:
            sheet.append(row)
    book.save(tmp_path / "steps.xlsx")
    response = drm.load(tmp_path / "steps.xlsx").response(0.1)
    assert np.ravel(response) == pytest.approx([EXPECTED[0]] * 2, rel=1e-5)
