from tests.cli.following import follow


def test_lists_each_plant_with_its_size_and_source(run):
    result = run("models")
    assert result.exit_code == 0
    titles = [line.split(":")[0] for line in result.output.splitlines() if " outputs, " in line]
    assert {"fcc", "lv_column", "shell", "wood_berry"} <= set(titles)
    assert "(2 outputs, 2 inputs, 1 disturbance)" in result.output
    assert "reconstruction" in result.output


def test_the_next_command_runs(run):
    assert follow(run, "models") == "bounds mixer"
