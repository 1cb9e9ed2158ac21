"""Released names keep working. These lists may grow, and never shrink."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pandas as pd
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
    "drm.report": "Fix find_fixes write_report Fixes decide Decision",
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
    "drm.report.write_report": "path curves fixes command pairing_seconds design next_step",
    "drm.report.decide": "curves budget jobs progress",
    "drm.screens.roma": "open_omega closed_omega",
    "drm.load": "name_or_path",
    "drm.load_controller": "path",
    "drm.screens.cldg": "G Gd",
    "drm.screens.condition_number": "G",
    "drm.screens.disturbance_condition_number": "G Gd",
    "drm.screens.niederlinski": "G",
    "drm.screens.perfect_control_input": "G Gd",
    "drm.screens.prga": "G setpoints",
    "drm.screens.rdg": "G Gd",
    "drm.screens.rga": "G",
    "drm.screens.rga_number": "G",
    "drm.screens.singular_directions": "G",
    "drm.screens.singular_values": "G",
    "drm.loops.is_stable": "plant controller",
    "drm.loops.output_variances": "plant controller noise",
    "drm.loops.roma": "plant delay time_limit",
    "drm.Controller.at": "s",
    "drm.Controller.save": "path",
    "drm.Curves.explain": "measure omega",
    "drm.Curves.worst": "measure",
    "drm.Plant.at": "s scaled",
    "drm.Plant.from_state_space": "A B C D Bd Dd E sample_time options",
    "drm.Plant.response": "omega scaled",
    "drm.Plant.select": "outputs inputs disturbances",
    "drm.Plant.with_limits": "limits",
    "drm.Plant.with_model_error": "size keys",
    "drm.Plant.with_rates": "rates",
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
# For each analysis, the columns of its CSV file and the keys of its JSON file.
EXPORTED = {
    "Screens": (
        "omega omega_unit quantity row column real imag magnitude phase_deg",
        "plant outputs inputs disturbances omega_unit omega rga rga_number prga cldg rdg "
        "singular_values condition_number perfect_control_input disturbance_condition_number "
        "disturbance_singular_values niederlinski bandwidths disturbance_crossovers",
    ),
    "Pairings": (
        "pairing admissible rga rga_number niederlinski roma rga_rank rga_number_rank "
        "niederlinski_rank roma_rank omega omega_unit",
        "plant outputs inputs omega_unit omega rga roma pairings notes",
    ),
    "Comparison": (
        "model omega omega_unit quantity row column real imag magnitude phase_deg",
        "omega_unit omega tolerance models notes",
    ),
    "Variability": (
        "loop main_loop variance vm cvm cleb ccleb order",
        "name loops main_loops variances vm cvm cleb ccleb order unstable tunings",
    ),
    "StepFit": (
        "output input gain gain_error time_constant dead_time time_unit explained shape "
        "element relative_error dead_time_error",
        "rows",
    ),
    "Design": (
        "omega omega_unit kind channel row_sum lower upper",
        "plant verdict lower upper margin stable_up_to holds_up_to model_error measured "
        "reason if_measured notes omega_unit row_sums",
    ),
    "MixedSensitivity": (
        "omega omega_unit sensitivity complementary",
        "plant bandwidth gamma order full_order stable sensitivity_peak rows",
    ),
    "Simulation": (
        "step size channel time time_unit value",
        "name time_unit output_names input_names stable sensitivity_peak steps sizes peaks "
        "input_peaks iae worst_outputs worst_inputs time outputs inputs unresolved "
        "acceptable_disturbance stable_up_to holds_up_to model_error",
    ),
    "Tunings": (
        "kind output input disturbance action gain integral_time derivative_time "
        "derivative_filter ki kd gain_percent proportional_band lead lag dead_time time_unit",
        "plant verdict iae ms acceptable_disturbance stable_up_to holds_up_to model_error "
        "reason notes rows",
    ),
    "Decision": ("rung lower upper", "plant outcome headline measured limits rates rows"),
    "Choice": (
        "count inputs lower upper complete keep",
        "plant keep fewest sweeps omega_unit sets notes",
    ),
}


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert sorted(importlib.import_module(module).__all__) == sorted(EXPORTS[module].split())


@pytest.mark.parametrize("path", SIGNATURES)
def test_arguments(path):
    parameters = [
        name for name in inspect.signature(resolve_name(path)).parameters if name != "self"
    ]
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


def test_results(tmp_path):
    curves, lag = drm.sweep(drm.Plant([[1]], [[3]])), drm.Plant([["1/(s+1)"]], [["1/(s+1)"]])
    time = np.arange(80.0)
    log = pd.DataFrame({"time (min)": time, "u": 1.0 * (time >= 10), "sine": np.sin(time)})
    log["y"] = 1 - np.exp(-np.maximum(time - 12, 0) / 5) + 0.01 * np.cos(time**2)
    unseen = dict(EXPORTED)
    for result, names in [
        (
            curves,
            "verdict plant omega measures bounds max_rga seconds to_frame plot draw save "
            "options points refined refinement_cut_short summary reading",
        ),
        (screens := drm.screen(lag, [1]), "omega bandwidths disturbance_crossovers"),
        (
            screens.bandwidths,
            "cause conflict demanded limit transmission_zero zeros_counted zeros_up_to",
        ),
        (screens.summary(), "blocks notes title tone"),
        (pairings := drm.pair(lag, time_limit=0), "best omega rga roma"),
        (pairings.roma, "closed_omega delay failure matrix open_omega"),
        (drm.report.decide(curves, 0), "outcome headline advised measured limits rates plant"),
        (drm.compare([lag], [1]), "differs_from omega omega_unit sources tolerance"),
        (drm.variability("wood_berry"), "ccleb cleb cvm loops order variances vm vm_high vm_low"),
        (
            drm.identify(log, ["y"], ["u"]),
            "dead_time_errors dead_times elements explained gains plant relative_errors shapes "
            "time_constants warnings",
        ),
        (drm.identify(log, ["y"], ["sine"], omega=[1]), "omega plant response"),
        (
            drm.screens.singular_directions([[1]]),
            "strongest_input strongest_output weakest_input weakest_output",
        ),
        (drm.Controller([[1]]), "at measured poles save"),
        (
            drm.design(curves.plant),
            "lower upper verdict controller margin measured reason if_measured seconds plant "
            "stable_up_to holds_up_to finding",
        ),
        (
            drm.mixed_sensitivity(drm.Plant([["1/(s+1)"]]), 1),
            "gamma controller order full_order stable sensitivity_peak bandwidth plant",
        ),
        (
            drm.simulate(curves.plant, drm.Controller([[1]])),
            "stable time outputs inputs steps sizes peaks input_peaks iae worst_outputs "
            "worst_inputs sensitivity_peak plant "
            "acceptable_disturbance stable_up_to holds_up_to unresolved",
        ),
        (
            drm.tune(drm.Plant([["1/(s+1)"]])),
            "verdict iae ms acceptable_disturbance stable_up_to holds_up_to controller pairing "
            "plant finding seconds",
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
            "with_model_error model_error with_rates frequencies max_frequency",
        ),
    ]:
        assert set(names.split()) <= set(dir(result))
        if pinned := unseen.pop(type(result).__name__, None):
            result.save(file := tmp_path / "out.json")
            assert list(result.to_frame()) == pinned[0].split()
            assert set(json.loads(file.read_text("utf-8"))) >= set(pinned[1].split())
    assert not unseen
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
