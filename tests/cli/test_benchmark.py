import pandas as pd

from tests.cli.exports import strict_json


def test_a_benchmark_shows_runs_that_hit_their_limit(run):
    arguments = "benchmark fcc --omega 6 --sides 32 --method kkt_plain --time-limit 0.3"
    result = run(*arguments.split(), "-o", "out.csv", "-o", "out.json", "-o", "out.png")
    assert "stopped (time limit)" in result.stdout
    frame = pd.read_csv("out.csv")
    assert frame.method.tolist() == ["exact", "kkt_plain"]
    assert ((frame.lower <= 0.1615584) & (frame.upper >= 0.1615584)).all()
    assert strict_json("out.json")["runs"][1]["status"] == "stopped"
