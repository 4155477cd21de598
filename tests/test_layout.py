"""One solve can be followed from top to bottom, and imports go one way."""

import ast
import graphlib
import traceback
from importlib.util import resolve_name
from pathlib import Path

import ipsolve

PACKAGE = Path(ipsolve.__file__).parent


def test_the_loop_of_combined_is_at_most_nine_frames_below_solve():
    stacks = []

    def weights(distances):
        stacks.append(traceback.extract_stack())
        return distances**2

    model = ipsolve.Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True)
    assert ipsolve.solve(model, "combined", weights=weights, presolve=False).status == "optimal"
    frames = [frame for frame in stacks[0] if Path(frame.filename).is_relative_to(PACKAGE)]
    names = [frame.name for frame in frames]
    assert names[0] == "solve" and names.index("affine_scaling") <= 9, names
    for stack in stacks:
        places = [k for k, frame in enumerate(stack) if Path(frame.filename).name == "pipeline.py"]
        assert places == list(range(places[0], places[-1] + 1)), "pipeline.py was entered again"


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def imports(path, modules):
    """Wherever they stand: in a function, or under TYPE_CHECKING."""
    package = module_name(path.with_name("__init__.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{source}.{alias.name}") in modules else source


def test_the_modules_have_no_import_cycle():
    """The package's own `__init__` is left out, since it names everything."""
    modules = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    del modules["ipsolve"]
    graph = {name: modules.keys() & imports(path, modules) for name, path in modules.items()}
    assert "ipsolve.exact.answers" in graph["ipsolve.pipeline"]  # imported inside a function
    graphlib.TopologicalSorter(graph).prepare()  # its error names the cycle
