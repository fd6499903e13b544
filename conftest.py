import importlib.util
import os
import shutil
import sys

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.register_profile("thorough", deadline=None, max_examples=3000, database=None)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch, request):
    """Tests and documented examples write their files outside the checkout."""
    monkeypatch.chdir(tmp_path)
    if request.node.name in ("tutorial.md", "tables.md"):
        shutil.copy(request.path.with_name("penguins.csv"), tmp_path)
    if request.node.name.startswith("bernpoly.rbridge"):
        request.getfixturevalue("needs_r")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def needs_r():
    if not (shutil.which("Rscript") and importlib.util.find_spec("rpy2")):
        outcome = pytest.fail if os.environ.get("CI") else pytest.skip
        outcome("R or rpy2 is missing: .ci/install-r says what to install")
