from pathlib import Path

from tests.cli.following import CROSSED, follow


def test_the_next_command_tunes_the_pairing_on_the_same_plant(run):
    Path("a b.toml").write_text(CROSSED)
    step = follow(run, "pair 'a b.toml' --time-limit 0 --limit u1=2")
    assert step == "tune 'a b.toml' --limit u1=2 --pairing y1=u2,y2=u1"
