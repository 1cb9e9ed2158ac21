import os
import subprocess
import sys


def test_matplotlib_settings_of_another_program(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    code = "import drm; drm.sweep(drm.load('fcc'), [1]).save('a.png')"
    settings = {"MPLBACKEND": "not_installed", "PATH": "", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | settings, check=True
    )
    assert (tmp_path / "a.png").exists()
