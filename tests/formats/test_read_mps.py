import numpy as np
import pytest
from model_files import assert_same, read_text

from ipsolve import InputError

INF = np.inf
PLAIN = """NAME tiny
ROWS
 N cost
 G need
 L cap
COLUMNS
 x cost 2 need 1
 x cap 3
 y cost 5 cap 1
RHS
 b need 4 cap 20
BOUNDS
 UP bnd x 6
ENDATA
"""
FIXED = """NAME          TINY
ROWS
 N  NET COST
 G  NEED 1
 L  CAP
COLUMNS
    X 1       NET COST             2   NEED 1               1
    X 1       CAP                  3
    Y         NET COST             5   CAP                  1
RHS
    SET 1     NEED 1               4   CAP                 20
BOUNDS
 UP SET 2     X 1                  6
ENDATA
"""


def edited(old, new, text=PLAIN):
    assert old in text
    return read_text(text.replace(old, new))


def test_the_plain_file():
    model = read_text(PLAIN)
    assert (model.name, model.row_names, model.column_names) == (
        "tiny",
        ["need", "cap"],
        ["x", "y"],
    )
    assert model.A.toarray().tolist() == [[1, 0], [3, 1]]
    assert (model.c.tolist(), model.upper.tolist()) == ([2, 5], [6, INF])
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([4, -INF], [INF, 20])
    assert model.warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("NAME tiny\n", "", None),
        ("\n ", "\n", None),
        ("\n", "\n  ", None),
        ("\n", "  \n\n* note\n", None),
        ("\n", " $ note 1\n", None),
        (" x cap 3", " x cap 3 $note\n$ more\n * and more", None),
        (" b need", "RHS need", None),
        ("RHS\n", "RHS b\n", None),
        ("ROWS", "OBJSENSE\nMIN\nREFROW\n cap\nROWS", None),
        ("ENDATA", "RANGES\nSOS\nQUADOBJ\nINDICATORS\nENDATA", None),
        ("ROWS", "OBJNAME\n cost\nROWS\n N other", None),
        ("ROWS", "OBJNAME cost\nROWS\n N other", None),
        (" y cost 5", " y need 0\n y cost +.5D+1", None),
        (" L cap", "LAZYCONS\n L cap", ":5: lazy constraints"),
        ("COLUMNS\n", "USERCUTS\n L cut\nCOLUMNS\n x cut 1\n", ":7: user cuts"),
        (" x cap 3", " x cap 1\n x cap 2", ":9: a column has two entries in row 'cap'"),
        (
            " x cap 3\n y cost 5 cap 1",
            " y cost 5 cap 1\n x cap 3",
            ":9: the column 'x' comes again",
        ),
        ("BOUNDS", "RANGES\n r cost 1\nBOUNDS", ":13: the range of the N row"),
        ("BOUNDS", "RANGES\n r cap inf\n s cap 1\nBOUNDS", ":14: only a section's first set"),
        ("ENDATA", " UP other y 1\n FR other z\nENDATA", ":14: only a section's first set"),
        (" b need 4", " b need 9\n b need 4", ":12: the row 'need' is given a second value"),
        ("ENDATA", "ENDATA\nROWS\n junk\n junk", ":15: text after ENDATA"),
    ],
)
def test_other_ways_to_say_the_same(old, new, warning):
    model = edited(old, new)
    assert_same(model, read_text(PLAIN))
    assert [warning in text for text in model.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" G need", " X need", ":4: 'X' is not a row type"),
        (" N cost", " N cost 2 1 0 0", ":3: multiple objectives"),
        ("ROWS", "OBJNAME cap\nROWS", "'cap', which is not an N row"),
        ("ROWS", "OBJSENSE UP\nROWS", ":2: OBJSENSE must be"),
        ("RHS\n", "ROWS\n", ":10: ROWS must come before COLUMNS"),
        ("RHS\n", "RSH\n", ":10: unknown section 'RSH'"),
        (" x cap 3", " x cap", ":8: expected a name"),
        (" x cap 3", " x cap 3,5", ":8: '3,5' is not a number; write decimals with a point"),
        (" x cap 3", " x cap 1e999", ":8: the coefficient '1e999' is not finite"),
        (" x cap 3", " *x cup 3", ":8: the row 'cup' is not declared"),
        (" x cap 3", " x cap 1e", ":8: '1e' is not a number"),
        (" x cap 3", "    x c9 1 cap 2", ":8: the row 'c9' is not declared"),
        (" x cap 3", " x cap 1e308 cap 1e308", "not a finite number"),
        (" x cap 3", " S1 m 'MARKER' 'SOSORG'", ":8: special ordered sets"),
        ("need 4", "need 1e30", ":11: no value can meet"),
        ("need 4", "nead 4", ":11: the row 'nead' is not declared"),
        ("UP bnd x 6", "UP bnd x", ":13: the bound has no value"),
        ("UP bnd x 6", "UP bnd x 6 7", ":13: a line of BOUNDS"),
        ("UP bnd x 6", "UB bnd x 6", ":13: 'UB' is not a bound type"),
        ("UP bnd x 6", "LO bnd x inf", ":13: no value can meet"),
        ("UP bnd x 6", "SI bnd x 6", ":13: semi-continuous"),
        ("ENDATA", "QCMATRIX cap\n x x 1\nENDATA", ":15: quadratic terms"),
        ("ENDATA", "CSECTION k 0 QUAD\n x\nENDATA", ":15: conic constraints"),
        ("ENDATA", "SOS\n S1 s\nENDATA", ":15: special ordered sets"),
        ("ENDATA", "INDICATORS\n IF cap y 1\nENDATA", ":15: indicator constraints"),
        ("ENDATA", "GENCONS\n MAX g\n x\nENDATA", ":15: general constraints"),
        ("ENDATA", "PWLOBJ\n x 1 1\nENDATA", ":15: piecewise-linear"),
        ("ENDATA", "ENDATA\nNAME q\nQMATRIX\n x x 1\nENDATA", ":17: quadratic terms"),
    ],
)
def test_refusals_name_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError) as refusal:
        edited(old, new)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("lines", "lower", "upper"),
    [
        ("UP bnd y -1\n LO bnd y -3", -3, -1),
        ("LO bnd y 0\n UP bnd y -1", 0, -1),
        ("UP bnd y 0", 0, 0),
        ("BV y 1", 0, 1),
        ("MI bnd y 0", -INF, INF),
        ("FR y $comment", -INF, INF),
        ("FR y\n UP bnd y 2", -INF, 2),
        ("LO bnd unseen 2", 2, INF),
    ],
)
def test_bounds(lines, lower, upper):
    model = edited("UP bnd x 6", lines)
    assert (model.lower[-1], model.upper[-1]) == (lower, upper)


def test_a_dollar_may_start_a_name():
    assert_same(edited("cap", "$cap"), read_text(PLAIN), names=False)


def test_objsense_outranks_the_comment():
    assert not edited("NAME tiny", "*SENSE:Maximize\nNAME\nOBJSENSE MIN").maximize


def test_the_sign_of_a_constant_from_glpk_is_flagged():
    model = edited("b need", "b cost 7\n b need", "* Format:     Free MPS\n" + PLAIN)
    assert model.offset == -7 and ":12: the objective's constant" in model.warnings[0]


def test_repeated_warnings_are_counted():
    (warning,) = edited(" x cap 3\n", " x cap 1\n" * 1002).warnings
    assert warning.endswith("(and 1,000 more like it)")


@pytest.mark.parametrize("format", [None, "mps", "fixed-mps"])
@pytest.mark.parametrize(
    "text",
    [
        FIXED,
        FIXED.replace("    X 1       CAP", "              CAP"),
        FIXED.replace("NEED 1", "НУЖН 1"),
        FIXED.replace("X 1     ", "ЖЖ 1  "),  # aligned by bytes
        FIXED.replace("CAP                  3", "CAP                  3   $ a note"),
        "".join(f"{line:72}CARD{number:04}\n" for number, line in enumerate(FIXED.splitlines())),
    ],
)
def test_fixed_layout(text, format):
    assert_same(read_text(text, format), read_text(PLAIN), names=False)


def test_free_format_on_request_takes_no_spaces_in_names():
    with pytest.raises(InputError, match=":3: "):
        read_text(FIXED, "free-mps")


def test_numbers_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(0)
    texts = ["9007199254740993", "1e22", "1e23", "4.9e-324", "1e-400", "0" * 30 + "1", "5.", ".5"]
    for _ in range(20_000):
        digits = "".join(map(str, rng.integers(0, 10, rng.integers(1, 24))))
        point = rng.integers(len(digits) + 1)
        texts.append(f"-{digits[:point]}.{digits[point:]}e{rng.integers(-30, 30)}")
    lines = "".join(f" x{index} cost {text}\n" for index, text in enumerate(texts))
    for exponent in "eD":
        model = read_text(f"ROWS\n N cost\nCOLUMNS\n{lines.replace('e', exponent)}ENDATA")
        assert model.c.tolist() == list(map(float, texts))
