"""Run the benchmarks, one after another so that none disturbs another's timing."""

import argparse

from threadpoolctl import threadpool_limits

from benchmarks import (
    choice,
    commands,
    decision,
    design,
    levels,
    logs,
    model_error,
    paper,
    proof,
    readers,
    record,
    scaling,
    scip,
    simulation,
    spellings,
    stability,
    steps,
    sweeps,
    tuning,
)

BENCHMARKS = {
    # Checks against separate code.
    "proof": proof.one_output_plants,
    "levels": levels.plants_with_levels,
    "spellings": spellings.spellings,
    "stability": stability.loops,
    "simulation": simulation.stiff_loops,
    "design_seeded": design.seeded_designs,
    "model_error": model_error.seeded_loops_under_errors,
    "tuning": tuning.against_simc,
    "tuning_blt": tuning.against_blt,
    "choice": choice.against_every_set,
    "step_tests": steps.accuracy,
    "log_coverage": logs.coverage,
    "log_identification": logs.identification,
    "decision": decision.seeded_decisions,
    # Times and memory.
    "table3": paper.table3,
    "figure2": paper.figure2,
    "speedups": paper.speedups,
    "scip": scip.side_by_side,
    "plant_size": scaling.plant_size,
    "film": scaling.film,
    "sweeps": sweeps.sweeps,
    "commands": commands.commands,
    "mpc": sweeps.mpc,
    "states": sweeps.states,
    "step_speed": steps.speed,
    "log_speed": logs.speed,
    "scripts": readers.scripts,
    "design": design.named_designs,
    "model_error_named": model_error.named_plants_under_errors,
    "tuning_time": tuning.times,
    "choice_mpc": choice.mpc,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}")
    record.environment()
    with threadpool_limits(1):
        for name in names:
            print(f"\n{name}", flush=True)
            BENCHMARKS[name]()
