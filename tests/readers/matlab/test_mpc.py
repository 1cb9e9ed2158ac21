import numpy as np
from matio.utils.matclass import MatlabOpaque

import drm
from tests.readers.matlab.layouts import MATRICES, current, record


def test_init_takes_over_the_groups_and_limits_of_a_controller(load_saved, run):
    plant = current("ss", MATRICES, InputGroup_=record(Manipulated=2.0, Unmeasured=1.0))
    model = record(Plant=0, Nominal=record(U=[[0.0], [40.0]], Y=5.0))
    model["Plant"][0, 0] = plant
    limits = {
        "ManipulatedVariables": record(Min=0.0, Max=100.0, Name="valve", Units="%"),
        "OutputVariables": record(Min=-np.inf, Max=[[9.0], [7.0]], Name="level"),
    }
    notes = load_saved(controller=MatlabOpaque({"Model": model, **limits}, "mpc")).notes
    assert run("init", "model.mat").exit_code == 0
    plant = drm.load("model.toml")
    assert plant.outputs + plant.inputs + plant.disturbances == (
        drm.Channel("level", 2),
        drm.Channel("valve", 40, "%"),
        drm.Channel("d1", 1),
    )
    assert any("drm init" in note for note in notes)
