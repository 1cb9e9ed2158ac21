"""Times that are given as plain numbers."""

import numpy as np
import pandas as pd
import pytest

from drm.readers.log.export import Export
from drm.readers.log.samples import even_samples


@pytest.mark.parametrize("per_second", [1, 1000], ids=["seconds", "milliseconds"])
def test_unix_times_a_minute_apart(write, per_second):
    times = per_second * (1_800_000_000 + 60 * np.arange(300))
    text = pd.DataFrame({"timestamp": times, "TI1": np.sin(np.arange(300))}).to_csv(index=False)
    samples = even_samples(Export(write(text, "log.csv"), None), "min", ["TI1"])
    assert samples.period == pytest.approx(1)
