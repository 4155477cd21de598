"""The parts of a report that answer `--iis`, `--repair`, `--ranging` and `--exact`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ipsolve.cli.display.screen import Column, Screen, Span, counted, figure

if TYPE_CHECKING:
    from fractions import Fraction

    from ipsolve.cli.display.summary import Report
    from ipsolve.model import Model
    from ipsolve.result import Exact

LINES_SHOWN, TERMS_SHOWN = 50, 12
MOST_BITS_SHOWN = 130  # of numerator and denominator together
_PRICE_HOLDS = {
    "both": "",
    "below": "only if it falls",
    "above": "only if it rises",
    "neither": "only here",
}


def bound_text(entry: Report) -> str:
    return f"{'>=' if entry['side'] == 'lower' else '<='} {figure(entry['bound'])}"


def show_iis(screen: Screen, iis: Report) -> None:
    entries = iis["limits"]
    these = (
        f"No point meets {'this limit' if len(entries) == 1 else f'these {len(entries):,} limits'}"
    )
    if iis["irreducible"]:
        screen.heading(f"{these}, and each is needed for that:")
    else:
        screen.heading(f"{these}. The set is NOT irreducible: some may not be needed.")
    shown = entries[:LINES_SHOWN]
    labels = [f"{entry['name']}:" if entry["kind"] == "row" else "bound:" for entry in shown]
    width = max(map(screen.cells, labels), default=0) + 1
    for label, entry in zip(labels, shown, strict=True):
        inequality = f"{_sum(entry['terms'])} {bound_text(entry)}"
        screen.labelled((screen.padded(label, width), "name"), inequality)
    _more(screen, len(entries), "-o conflict.lp")


def show_repair(screen: Screen, repair: Report) -> None:
    if not (moves := repair["moves"]):
        screen.heading("No limit has to move.")
        return
    verb = "moves" if len(moves) == 1 else "move"
    screen.heading(f"It is feasible once {counted(len(moves), 'limit')} {verb}:")
    for move in moves[:LINES_SHOWN]:
        bound = "" if move["side"] == "both" else f"{move['side']} "
        what = f"{bound}{'limit' if move['kind'] == 'row' else 'bound'}, {move['share']:.1%}"
        change = f"{figure(move['before'])} → {figure(move['after'])}"
        screen.line((f"{move['name']}: ", "name"), change, (f"  ({what})", "faint"))
    _more(screen, len(moves), "-o repaired.lp")
    screen.line()
    after = repair["result"]
    objective = (
        "" if after["objective"] is None else f", with objective {figure(after['objective'])}"
    )
    screen.facts(
        [("Total move", f"{repair['total']:.1%}"), ("After it", after["status"] + objective)]
    )


def show_ranging(screen: Screen, ranging: Report) -> None:
    def interval(entry: Report, name: str) -> list[Span]:
        ends = entry[f"{name}_lower"], entry[f"{name}_upper"]
        texts = (
            text if end is None else figure(end, ".8g")
            for end, text in zip(ends, ("-inf", "inf"), strict=True)
        )
        return [figure(entry[name], ".8g"), *texts]

    screen.heading("The basis stays optimal while any one of these stays in its range:")
    columns, rows = (list(ranging[kind].items()) for kind in ("columns", "rows"))
    screen.table(
        [Column("Column", left=True), *map(Column, ("cost", "from", "to"))],
        [[(name, "name"), *interval(entry, "cost")] for name, entry in columns[:LINES_SHOWN]],
    )
    _more(screen, len(columns), "-o FILE.csv")
    if not rows:
        return
    degenerate = any(entry["price_holds"] != "both" for _, entry in rows)
    screen.line()
    screen.table(
        [
            Column("Row", True),
            *map(Column, ("limit", "from", "to", "price")),
            Column("holds" if degenerate else "", True),
        ],
        [
            [
                (name, "name"),
                *interval(entry, "side"),
                figure(entry["price"], ".8g"),
                (_PRICE_HOLDS[entry["price_holds"]], "caution"),
            ]
            for name, entry in rows[:LINES_SHOWN]
        ],
    )
    _more(screen, len(rows), "-o FILE.csv")
    if degenerate:
        screen.labelled(
            "",
            ("The optimum is degenerate, so a marked price may differ on the other side.", "faint"),
        )


def show_exact(screen: Screen, model: Model, exact: Exact, most: int) -> None:
    def cells(value: Fraction) -> list[Span]:
        size = value.numerator.bit_length() + value.denominator.bit_length()
        fraction: Span = str(value) if size <= MOST_BITS_SHOWN else ("too long to show", "faint")
        about = figure(float(value), ".8g") if value.denominator > 1 and abs(value) < 1e300 else ""
        return [fraction, (about, "faint")]

    for kind, names, heading, values in (
        ("Column", model.column_names, "value", exact.x),
        ("Row", model.row_names, "dual", exact.duals),
        ("Row", model.row_names, "Farkas multiplier", exact.farkas),
        ("Column", model.column_names, "ray", exact.ray),
    ):
        if values and len(values) <= most:
            screen.line()
            screen.table(
                [Column(kind, left=True), Column(heading), Column("")],
                [[(name, "name"), *cells(it)] for name, it in zip(names, values, strict=True)],
            )


def _sum(terms: dict[str, float]) -> str:
    parts = [
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else figure(abs(value)) + ' '}{name}"
        for name, value in list(terms.items())[:TERMS_SHOWN]
    ]
    if len(terms) > TERMS_SHOWN:
        parts.append(f"+ {len(terms) - TERMS_SHOWN:,} more terms")
    return " ".join(parts).removeprefix("+ ") or "0"


def _more(screen: Screen, count: int, flag: str) -> None:
    if count > LINES_SHOWN:
        screen.line((f"and {count - LINES_SHOWN:,} more, which {flag} writes", "faint"))
