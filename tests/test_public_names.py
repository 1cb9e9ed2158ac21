"""Released names keep working. These lists may grow, and never shrink."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

import drm
from drm.cli.app import app
from drm.closed_loop.loops import loop_file
from drm.readers.toml import plant_file

SUBSET = "--outputs --inputs --disturbances"
PLANT = f"{SUBSET} --limit --rate --output -o"
GRID = "--omega --range --points"
SOLVING = "--method --sides --rtol --time-limit --budget --jobs --no-proof"
FLAGS = {
    "bounds": f"{PLANT} {GRID} {SOLVING} --measure --scheduler --no-screen --error",
    "report": f"{PLANT} {GRID} {SOLVING} --error",
    "benchmark": f"{PLANT} --omega --sides --method --measure --time-limit",
    "screen": f"{PLANT} {GRID} --pairing --decoupler --setpoint",
    "pair": "--outputs --inputs --output -o --omega --delay --time-limit --limit --rate",
    "compare": f"{PLANT} {GRID} --tolerance --budget --jobs --no-proof",
    "variability": "--output -o --log --sample-time",
    "identify": f"{SUBSET} --setpoints --time-unit --omega --output -o --open-loop --sample-time",
    "design": f"{PLANT} --measured --margin --budget --mixed-sensitivity --order --save-controller "
    "--error",
    "simulate": f"{PLANT} --controller --setpoint --duration --error",
    "tune": f"{PLANT} --error --pairing --measured --pid --ms --max-gain --budget",
    "choose": f"{PLANT} --count --keep --budget",
    "init": "--output -o --variable --sample-time --line",
    "models": "",
    "roma": "",
}
EXPORTS = {
    "drm": "Bounds Channel Curves InputError Interrupted Measure Method Plant Status Verdict "
    "build_milp load loops screens solve sweep compare pair screen variability identify report "
    "Controller load_controller design mixed_sensitivity simulate ContradictionError "
    "worst_plant tune choose",
    "drm.screens": "cldg condition_number disturbance_condition_number niederlinski "
    "perfect_control_input prga rdg rga rga_number roma singular_directions singular_values",
    "drm.loops": "is_stable output_variances roma variability",
    "drm.report": "Fix find_fixes write_report Fixes",
}
SIGNATURES = {
    "drm.solve": "G Gd measure method sides rtol atol time_limit screen",
    "drm.sweep": "plant omega measures jobs progress method sides rtol atol time_limit screen "
    "budget scheduler refine prove worst_only",
    "drm.build_milp": "G Gd measure bound sides method",
    "drm.Plant": "G Gd outputs inputs disturbances dead_time disturbance_dead_time time_unit "
    "sample_time omega name source model_error",
    "drm.tune": "plant pairing measured pid ms max_gain budget progress",
    "drm.choose": "plant count keep budget progress",
    "drm.worst_plant": "plant controller",
    "drm.variability": "loop_file log sample_time",
    "drm.identify": "logs outputs inputs disturbances setpoints time_unit omega open_loop "
    "sample_time",
    "drm.design": "plant measured margin budget progress",
    "drm.mixed_sensitivity": "plant bandwidth order",
    "drm.simulate": "plant controller setpoints duration",
    "drm.Controller": "C measured time_unit sample_time",
    "drm.Channel": "name limit unit rate span",
    "drm.report.find_fixes": "curves budget jobs",
    "drm.report.write_report": "path curves fixes command pairing_seconds design",
    "drm.screens.roma": "open_omega closed_omega",
    "drm.frequency.screening.screen": "plant omega pairing decoupler setpoints",
    "drm.frequency.pairing.pair": "plant omega delay time_limit",
    "drm.frequency.comparison.compare": "plants omega tolerance",
}
LOOP_KEYS = "output input noise value actual best worst pv op sp mode op_scale op_limits"
FILE_KEYS = {
    plant_file._PlantFile: "format name source time_unit outputs inputs disturbances model "
    "model_error notes",
    plant_file._ErrorTable: "gain dead_time disturbance_gain disturbance_dead_time input_gain "
    "input_dead_time",
    plant_file._Entry: "max unit channel rate span",
    plant_file._ModelTable: "G Gd A B C D Bd Dd E file variable line sample_time dead_time "
    "disturbance_dead_time",
    loop_file._File: "format name source plant loops noise feedforward",
    loop_file._Feedforward: "disturbance input gain lead lag dead_time",
    loop_file._MpcFile: "format name source plant loops noise mpc",
    loop_file._Mpc: "sample_time prediction_horizon control_horizon move_weights",
    loop_file._Loop: LOOP_KEYS,
    loop_file._MpcLoop: LOOP_KEYS,
    loop_file._Weight: "weight",
    loop_file._Tuning: "gain integral_time derivative_time derivative_filter",
}
COLUMNS = "omega,omega_unit,measure,lower,upper,status,method,sides,seconds"


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert sorted(importlib.import_module(module).__all__) == sorted(EXPORTS[module].split())


@pytest.mark.parametrize("path", SIGNATURES)
def test_arguments(path):
    module, _, name = path.rpartition(".")
    parameters = list(inspect.signature(getattr(importlib.import_module(module), name)).parameters)
    pinned = SIGNATURES[path].split()
    assert parameters[: len(pinned)] == pinned


@pytest.mark.parametrize("table", FILE_KEYS)
def test_file_keys(table):
    assert set(table.model_fields) == set(FILE_KEYS[table].split())


def test_enum_values():
    assert [" ".join(terms) for terms in (drm.Measure, drm.Method, drm.Status, drm.Verdict)] == [
        "output_error required_input acceptable_disturbance",
        "exact kkt_plain kkt dual",
        "converged screened stopped solver_error pole pruned",
        "acceptable unacceptable undecided",
    ]


def test_results():
    curves = drm.sweep(drm.Plant([[1]], [[3]]))
    for result, names in [
        (curves, "verdict plant omega measures bounds max_rga seconds to_frame plot draw save"),
        (
            drm.design(curves.plant),
            "lower upper verdict controller margin measured reason if_measured seconds plant "
            "stable_up_to holds_up_to",
        ),
        (
            drm.mixed_sensitivity(drm.Plant([["1/(s+1)"]]), 1),
            "gamma controller order full_order stable sensitivity_peak bandwidth plant",
        ),
        (
            drm.simulate(curves.plant, drm.Controller([[1]])),
            "stable time outputs inputs steps sizes peaks input_peaks iae worst_outputs "
            "worst_inputs sensitivity_peak plant "
            "acceptable_disturbance stable_up_to holds_up_to",
        ),
        (
            drm.tune(drm.Plant([["1/(s+1)"]])),
            "verdict iae ms acceptable_disturbance stable_up_to holds_up_to controller pairing "
            "plant",
        ),
        (choice := drm.choose(curves.plant), "sets keep fewest sweeps seconds plant"),
        (choice.sets[1], "inputs lower upper skipped"),
        (curves.proof, "brackets skipped complete span"),
        (
            curves.bounds["output_error"][0],
            "lower upper status measure method sides seconds disturbance weights cause",
        ),
        (curves.summary(), "verdict caveat header rows effort notes blocks"),
        (curves.worst(), "omega value lower upper disturbance"),
        (
            curves.explain(),
            "measure omega value outputs inputs disturbances phases one_sided proven_worst binding",
        ),
        (
            curves.plant,
            "name source time_unit omega_unit sample_time outputs inputs disturbances notes "
            "files at response select with_limits poles zeros delays dead_times from_state_space "
            "with_model_error model_error with_rates",
        ),
    ]:
        assert set(names.split()) <= set(dir(result))
    fields = dataclasses.fields(importlib.import_module("drm.report").Fix)
    assert " ".join(field.name for field in fields) == "kind channel factor limit unit confirmed"


@pytest.mark.parametrize("name", FLAGS)
def test_flags_and_an_example_in_the_help(name, run):
    command = typer.main.get_command(app).commands[name]
    flags = {flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"}
    assert flags == set(FLAGS[name].split())
    text = run(name, "--help").stdout
    assert f"Example: drm {name}" in text
    assert "<bool>" not in text + run("--help").stdout


@pytest.mark.parametrize(
    ("arguments", "columns", "keys"),
    [
        (
            "bounds fcc --omega 1",
            COLUMNS,
            "format drm_version plant settings omega_unit verdict caveat worst points proof",
        ),
        (
            "benchmark fcc --omega 1 --method exact",
            f"{COLUMNS},cpu_seconds,width",
            "plant source runs",
        ),
    ],
)
def test_columns_and_keys(run, arguments, columns, keys):
    run(*arguments.split(), "-o", "out.csv", "-o", "out.json")
    assert Path("out.csv").read_text().splitlines()[0] == columns
    assert list(json.loads(Path("out.json").read_text("utf-8"))) == keys.split()
