"""The step responses of a sampled lag and an integrator, in each format."""

import numpy as np

TIMES = 2.0 * np.arange(1, 41)
LAG, RAMP = 3 * (1 - np.exp(-np.maximum(TIMES - 4, 0) / 5)), 0.25 * TIMES
Z, POLE = np.exp(0.2j), np.exp(-2 / 5)
EXPECTED = [3 * (1 - POLE) / (Z - POLE) / Z**2, 0.5 / (Z - 1)]  # at ω = 0.1


def dmcplus():
    lines = ["A test", "1", "old.vec", "1", "2", "40", "180", "80.000000", "9896.000000"]
    lines += ["-999.000000   FC 1.SP", "0.000000   TI2    0  1", "0.000000   LI3    1  2"]
    for header, curve in (("TI2   DEGC  0  0.000000", LAG), ("LI3   1  0.000000", RAMP)):
        lines += [header, *["0.000000"] * 10, f"FC 1.SP   T/H  {curve[-1]:.15e}"]
        lines += ["".join(f"{value:16.8e}" for value in row) for row in curve.reshape(-1, 5)]
    return "\n".join(lines) + "\n"


def table(heading="time (min),G11,G21 (ramp)", first="0,0,0\n"):
    return f"{heading}\n{first}" + "".join(f"{t},{a},{b}\n" for t, a, b in np.c_[TIMES, LAG, RAMP])
