"""What the adapters share."""

import importlib
import sys

import pytest


@pytest.mark.parametrize("extra", ["pulp", "pyomo", "cvxpy"])
def test_a_missing_extra_is_named(extra, monkeypatch):
    for name in [name for name in sys.modules if name.startswith(f"{extra}.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, extra, None)
    monkeypatch.delitem(sys.modules, f"ipsolve.adapters.{extra}", raising=False)
    with pytest.raises(ImportError, match=rf"pip install 'ipsolve\[{extra}\]'"):
        importlib.import_module(f"ipsolve.adapters.{extra}")
