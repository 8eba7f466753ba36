"""Runs script_checks.py in processes of its own: importing the module starts MPI."""

import pytest
from test_module import python  # noqa: F401


@pytest.mark.parametrize("ranks", [1, 2])
def test_scripts_that_change_their_callables(ltn, python, ranks):  # noqa: F811
    python(ranks, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--noconftest", "--tb=short",
           ltn.root / "tests/python/script_checks.py")
