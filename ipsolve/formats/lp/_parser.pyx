"""The CPLEX LP parser."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isinf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr, strncmp

from ipsolve.formats.common._draft cimport (
    SHORT_NUMBER, Column, Draft, Text, column_at, decimal_sum, is_blank, is_digit, is_infinity,
    is_word, quoted, row_at, scan_number, string,
)

import re

from ipsolve.formats.common.dialects import Dialect

GLPK_CONSTANT = re.compile(rb"\\\* constant term = ([-+]?\d+\.?\d*(e[-+]?\d+)?) \*\\")

include "words.pxi"
include "tokens.pxi"
include "headings.pxi"

cdef enum:
    OBJECTIVE = -1
    LEFT_OUT = -2

cdef struct Sum:
    double constant
    bint has_constant
    bint has_columns


cdef inline void set_bound(Column* column, Kind comparison, double value) noexcept:
    compare(comparison, value, &column.lower, &column.upper)
    column.lower_stated |= comparison != LESS


@cython.final
cdef class LpScanner(Headings):
    cdef str heading
    cdef readonly int64_t duplicate_line, integers_line
    cdef readonly list under_integers
    cdef readonly bint states_zero  # some bound starts with 0 <=

    def scan(self, blocks):
        """Read clean text, in blocks of whole lines."""
        self.under_integers = []
        self.open(blocks)
        if self.keyword() is None:
            self.expected("Minimize or Maximize")
        while self.token.kind != END and self.section != LAST:
            if self.at_heading():
                self.open_section()
            elif self.section in (ROWS, LAZY, CUTS):
                self.take_row()
            elif self.section == BOUNDS:
                self.take_bound()
            elif self.section in (GENERALS, BINARIES):
                self.take_integer()
            else:
                self.fail(f"{REFUSALS[self.heading]} are not supported")
        if self.section != LAST:
            self.warn(self.line, "the file has no End, so part of the model may be missing")
        elif self.token.kind != END:
            self.warn(self.line, "text after End is ignored")
        self.warn_of_doubts()
        for _ in self.blocks:  # a compressed file's checksum comes last
            pass

    cdef int open_section(self) except -1:
        cdef bint first = self.section == NO_SECTION
        self.heading = self.keyword()
        self.section = SECTIONS[self.heading]
        if self.section in (MINIMIZE, MAXIMIZE) and not first:
            self.fail("multiple objectives are not supported")
        if self.section == LAZY:
            self.warn(self.line, "lazy constraints are read as ordinary rows")
        for _ in range(3 if self.at_semi_continuous() else 1 + self.heading.count(" ")):
            self.advance()
        if self.token.kind == COLON:
            self.advance()
        elif self.section == LAZY and self.token.kind == NUMBER and self.ahead.opens_line:
            if not self.token.opens_line:  # Gurobi's level of laziness
                self.advance()
        if self.section in (MINIMIZE, MAXIMIZE):
            self.take_objective()
        return 0

    cdef int take_objective(self) except -1:
        self.maximize = self.section == MAXIMIZE
        if self.at_hyphenated(b"multi", b"-objective"):
            self.fail("multiple objectives are not supported")
        if self.at_label():
            self.advance()
            self.advance()
        if not (self.token.opens_line and self.at_heading()):
            self.offset = self.take_sum(OBJECTIVE, self.take_signs()).constant
        if isinf(self.offset):
            self.fail("the objective's constant is not finite")
        if self.keyword() is not None:
            return self.open_section()
        if self.token.kind != END:
            self.expected("a + or - sign, or Subject To")
        return 0

    cdef Sum take_sum(self, int32_t row, double sign) except *:
        """Add terms to a row for as long as signs join them. The first sign is already read."""
        cdef Sum total = Sum(0, False, False)
        cdef double value
        if not sign and self.token.kind not in (NAME, NUMBER):
            return total
        while True:
            if self.token.kind == NAME:
                self.take_term(row, sign or 1)
                total.has_columns = True
            else:
                value = self.take_number(sign, "a number or a name")
                if self.token.kind == TIMES and self.ahead.kind == NAME:
                    self.advance()
                if self.token.kind == NAME and not self.ends_sum(row):
                    self.take_term(row, value)
                    total.has_columns = True
                else:
                    total.constant = decimal_sum(total.constant, value)
                    total.has_constant = True
            sign = self.take_signs()
            if not sign:
                return total

    cdef bint ends_sum(self, int32_t row) except -1:
        """Whether the name after a number starts something new, and so leaves a constant."""
        if not self.token.opens_line:
            return False
        return self.at_label() or (row == OBJECTIVE and self.at_heading())

    cdef int take_term(self, int32_t row, double value) except -1:
        cdef int32_t column
        if isinf(value):
            self.fail(f"the coefficient of {quoted(self.token.text)} is not finite")
        if row != LEFT_OUT:
            column = self.column_names.find(self.token.text)
            if column < 0:
                column = self.add_column(self.token.text)
            if row == OBJECTIVE:
                column_at(self, column).cost = decimal_sum(column_at(self, column).cost, value)
            else:
                self.add_entry(row, column, value)
        return self.advance()

    cdef int32_t take_label(self) except -3:
        """Open a row, and return its index."""
        cdef int32_t name = -1
        if self.at_label():
            if self.keyword() is not None:
                self.warn(self.line, "{} is followed by a colon, so it is read as a row's name",
                          quoted(self.token.text))
            name = self.row_names.find(self.token.text)
            if name < 0:
                name = self.add_name(self.row_names, self.token.text)
            elif self.section != CUTS:
                self.duplicate_line = self.duplicate_line or self.line
            self.advance()
            self.advance()
            if self.token.kind == COLON:  # MOSEK marks a row with two sides so
                self.advance()
        if self.section != CUTS:
            return self.add_row(name)
        self.warn(self.line, "user cuts are no part of the model, and are left out")
        return LEFT_OUT

    cdef int take_row(self) except -1:
        cdef int32_t row = self.take_label()
        cdef double lower = -INFINITY, upper = INFINITY, sign, rhs
        cdef Sum left = self.take_sum(row, self.take_signs()), body = left
        if self.token.kind == COLON:
            self.fail("unexpected colon: a name cannot hold spaces, colons or operators, "
                      "and special ordered sets are not supported")
        cdef Kind comparison = self.take_comparison("a + or - sign, or <=, >= or =")
        cdef bint has_right = True
        sign = self.take_signs()
        if left.has_constant and not left.has_columns and not (
            self.token.kind == NUMBER and self.ahead.opens_line and self.ahead.kind != comparison
        ):
            body = self.take_sum(row, sign)
            if not (body.has_columns or body.has_constant):
                self.expected("a number or a name")
            compare(mirrored(comparison), decimal_sum(left.constant, -body.constant), &lower, &upper)
            has_right = is_comparison(self.token.kind)
            if has_right:
                if self.token.kind != comparison or comparison == EQUAL:
                    self.fail("a row with two sides must have <= twice, or >= twice")
                self.advance()
                sign = self.take_signs()
        if isinf(body.constant):
            self.fail("a constant among the row's terms is not finite")
        cdef int64_t line = self.line
        if self.is_spaced and body.has_constant and body.constant:
            self.warn(line, "a number among the row's terms is read as a constant, "
                      "though Gurobi takes it for a column's name")
        if has_right:
            rhs = self.take_number(sign, "a number as the right-hand side")
            compare(comparison, decimal_sum(rhs, -body.constant), &lower, &upper)
        if not (self.token.opens_line or self.at_label() or self.keyword() is not None):
            self.expected("a new line after the right-hand side, which must be one number")
        self.line = line
        self.check_bounds(lower, upper)
        if lower > upper:
            self.warn(line, "the row's lower side is above its upper, so the model is infeasible")
        if row != LEFT_OUT:
            row_at(self, row).lower, row_at(self, row).upper = lower, upper
        self.line = self.token.line
        return 0

    cdef Column* take_column(self) except NULL:
        """The column that a later section names. The pointer lasts until the next one is added."""
        if self.token.kind != NAME:
            self.expected("a column's name")
        cdef int32_t column = self.column_names.find(self.token.text)
        if column < 0:
            self.warn(self.line, "the column {} is in no row and not in the objective",
                      quoted(self.token.text))
            column = self.add_column(self.token.text)
        self.advance()
        return column_at(self, column)

    cdef int take_bound(self) except -1:
        cdef Kind left = END, right
        cdef double value = 0
        cdef int64_t line = self.line
        if self.token.kind != NAME:
            value = self.take_number(self.take_signs(), "a bound")
            left = self.take_comparison("<=, >= or = (a bound takes no coefficient)")
            self.states_zero |= left == LESS and value == 0
        cdef Column* column = self.take_column()
        if left != END:
            set_bound(column, mirrored(left), value)
        if left == END and is_word(self.token.text, b"free"):
            set_bound(column, GREATER, -INFINITY)
            set_bound(column, LESS, INFINITY)
            self.advance()
        elif left == END or is_comparison(self.token.kind):
            if self.token.opens_line and self.token.kind in (NAME, NUMBER, SIGN):
                self.line = line
                self.fail("the bound has no value: expected <=, >=, = or free after the name")
            right = self.take_comparison("<=, >=, = or free")
            if left != END and (left != right or left == EQUAL):
                self.fail("a bound with two sides must have <= twice, or >= twice")
            if self.token.opens_line and self.token.kind == NAME:
                self.line = line
                self.fail("the bound has no value after its comparison")
            value = self.take_number(self.take_signs(), "a number")
            set_bound(column, right, value)
        self.line = column.bound_line = line
        self.check_bounds(column.lower, column.upper)
        self.line = self.token.line
        return 0

    cdef int take_integer(self) except -1:
        cdef int64_t line = self.line
        if self.token.in_first_column and self.ahead.opens_line and self.keyword() is not None:
            self.warn(line, "{} is read as the column of that name, and not as a heading",
                      quoted(self.token.text))
        cdef Column* column = self.take_column()
        column.integer = True
        if self.heading.startswith("int"):
            self.under_integers.append(column - column_at(self, 0))
            self.integers_line = self.integers_line or line
        column.binary |= self.section == BINARIES
        return 0
