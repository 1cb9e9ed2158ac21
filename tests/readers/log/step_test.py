"""One short step test, for the tests to write in many layouts."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from drm.readers.log.export import Export
from drm.readers.log.samples import even_samples

SECONDS = np.arange(60)
VALVE = 40.0 + 10 * (SECONDS // 13 % 2)
TEMP = (20 + np.random.default_rng(0).normal(size=60)).round(3)
STAMPS = pd.date_range("2026-03-17 08:00", periods=60, freq="s")
WIDE = pd.DataFrame({"time": STAMPS, "temp": TEMP, "valve": VALVE})
LONG = WIDE.melt("time", var_name="tag").sort_values("time", kind="stable", ignore_index=True)


def csv(table, **options):
    return table.to_csv(index=False, **options)


def read(source, tags=("temp", "valve"), time_unit="s", sample_time=None):
    return even_samples(Export(source, time_unit, sample_time), "s", tags, (), tags[1:])


def assert_step_test(samples, period=1):
    assert_allclose(samples.period, period, rtol=1e-6)
    assert_allclose(samples.matrix(list(samples.values)), np.column_stack([TEMP, VALVE]))


def said(samples):
    return " ".join(samples.notes)
