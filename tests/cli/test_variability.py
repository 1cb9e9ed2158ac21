from tests.cli.following import follow


def test_the_next_command_retunes_the_loop_file_and_not_the_plant_of_that_name(run):
    assert "loops" in follow(run, "variability wood_berry")
