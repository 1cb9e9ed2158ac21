import pytest

import drm
from drm.report.answers import answers


@pytest.mark.parametrize(
    ("disturbance", "verdict", "headline"), [(1.5, "acceptable", "Yes"), (3, "unacceptable", "No")]
)
def test_an_answer_is_the_finding_without_the_name(disturbance, verdict, headline):
    curves = drm.sweep(drm.Plant([[1]], [[disturbance]], name="Tank"), jobs=1)
    valves = answers(curves, [], None)[0]
    assert valves.headline.startswith(headline)
    assert curves.summary().verdict == f"Tank: {verdict}. {valves.details[0]}"
    assert valves.details[0].startswith("At ")
