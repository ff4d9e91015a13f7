import subprocess
import sys

from helpers import ROOT


def test_an_include_that_points_up_is_caught(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "lane.hpp").write_text(
        '#include "list/entry.hpp"\n#include "engine/engine.hpp"\n'
    )
    done = subprocess.run(
        [sys.executable, ROOT / ".ci" / "layers.py", tmp_path],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (
        1,
        "run/lane.hpp includes engine/, which is not below run/\n",
    )
