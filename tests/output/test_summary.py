import pytest

from drm.messages import WARNING
from drm.output.summary import Summary


@pytest.mark.parametrize("show", [repr, Summary._repr_html_])
def test_only_a_warning_about_the_model_comes_before_the_verdict(show):
    blocks = ["Acceptable.", "Warning: that is little.", f"{WARNING}among the blocks"]
    text = show(Summary(blocks, ["A remark.", f"hot: {WARNING}among the notes"], "Title"))
    order = ["Title", "the blocks", "the notes", "Acceptable.", "that is little", "Note: A remark."]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
