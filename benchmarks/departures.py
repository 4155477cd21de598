"""Each departure from the paper in `combined`: the steps that it decides, and the cost without it.

python benchmarks/departures.py FOLDER [NAME...]
"""

from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from harness import chosen_models

from ipsolve import Model, solve
from ipsolve.methods.affine import beta, primal, published
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Direction, Point
from ipsolve.methods.affine.rows import ExactRows

TIME_LIMIT = 30
OURS, PAPER = primal.combined, published.combined


def with_rules(**rules: Any) -> Any:
    return patch.object(primal, "combined", replace(OURS, **rules))


WITHOUT = {
    "nothing": (nullcontext(), {}),
    "presolve and dualising": (nullcontext(), {"presolve": False}),
    "scaling": (nullcontext(), {"scale": False}),
    "the least-squares start": (with_rules(start=PAPER.start), {}),
    "the objective's weight": (with_rules(objective_weight=PAPER.objective_weight), {}),
    "the retreat": (with_rules(least_beta=beta.no_retreat), {}),
    "the restart": (with_rules(may_restart=False), {}),
    "centred duals": (with_rules(duals=PAPER.duals), {}),
    "regularisation": (with_rules(rows=ExactRows), {}),
    "stretching": (patch.object(primal, "stretch", lambda *_: 1.0), {}),
}


def steps_decided(models: list[Model]) -> Counter[str]:
    counts: Counter[str] = Counter()

    def counted(point: Point, parts: Parts, s: Direction) -> Any:
        duals = OURS.duals(point, parts, s)
        counts["nothing"] += 1
        counts["the objective's weight"] += bool(s.t)
        counts["centred duals"] += duals is not point.y
        counts["regularisation"] += parts.rows.is_regularised
        return duals

    def stretch(*arguments: Any, original: Any = primal.stretch) -> float:
        factor = original(*arguments)
        counts["stretching"] += factor > 1
        return factor

    def restart(*arguments: Any, original: Any = primal._restart) -> Any:
        counts["the restart"] += 1
        counts["the retreat"] -= 1  # the log marks both alike
        return original(*arguments)

    def count_retreat(line: Any) -> None:
        counts["the retreat"] += line.retreat

    with with_rules(duals=counted), patch.multiple(primal, stretch=stretch, _restart=restart):
        for model in models:
            solve(model, "combined", time_limit=TIME_LIMIT, callback=count_retreat)
    return counts


def main() -> None:
    models = [model for _, model in chosen_models(__doc__)]
    decided, usual = steps_decided(models), []
    print("| without | steps that it decides | models solved | iterations on those, beside ours |")
    print("|---|--:|--:|--:|")
    for name, (change, options) in WITHOUT.items():
        with change:
            results = [solve(m, "combined", time_limit=TIME_LIMIT, **options) for m in models]
        usual = usual or results
        pairs = [(a, b) for a, b in zip(results, usual, strict=True) if a.status == "optimal"]
        ratio = sum(a.iterations for a, _ in pairs) / max(sum(b.iterations for _, b in pairs), 1)
        fraction = f"{decided[name] / decided['nothing']:.1%}" if name in decided else ""
        print(f"| {name} | {fraction} | {len(pairs)} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
