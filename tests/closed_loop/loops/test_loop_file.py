import pytest

from drm import InputError
from drm.closed_loop.loops.loop_file import read_loop_file

LOOP = 'plant = "wood_berry"\n[loops.top]\noutput = "top_composition"\ninput = "reflux"\n'
TERM = '[[feedforward]]\ndisturbance = "feed_flow"\ninput = "reflux"\ngain = 1\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TERM.replace("feed_flow", "feed"), "feedforward.1: .*feed"),
        (TERM.replace("reflux", "steam"), "feedforward.1: input: steam is in no loop"),
        (TERM + TERM, "feedforward.2: there is a feedforward from feed_flow to reflux already"),
        (TERM + "lead = 2", "feedforward.1: lag: a lead needs a lag"),
        (TERM + "dead_time = -1", "feedforward.1.dead_time: this must be greater"),
    ],
)
def test_a_bad_feedforward(write, text, message):
    with pytest.raises(InputError, match=message):
        read_loop_file(write(LOOP + text, "loops.toml"))
