"""The MPS scanner: which section a line belongs to, and which layout it is in."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int32_t, int64_t

from ipsolve.formats.common._draft cimport (
    SHORT_NUMBER, decimal_sum,
    Buffer, Column, Draft, Names, Range, Row, Text, column_at, is_blank, is_infinity, is_word,
    quoted, row_at, same, scan_number, string,
)

include "fields.pxi"
include "records.pxi"

cdef enum:
    BATCH = 32  # lines whose names are fetched together: in a large model each misses the cache

REFUSALS = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "DMATRIX"], "quadratic terms"),
    **dict.fromkeys(["SOS", "SETS"], "special ordered sets"),
    **dict.fromkeys(["GENCONS", "NLCONS"], "general constraints"),
    "CSECTION": "conic constraints",
    "INDICATORS": "indicator constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWLCON": "piecewise-linear constraints",
    "PWL": "piecewise-linear constraints",
    "SCENARIOS": "multiple scenarios",
}
SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "REFROW": IGNORED,
    "ROWS": ROWS, "LAZYCONS": LAZYCONS, "USERCUTS": USERCUTS, "COLUMNS": COLUMNS, "RHS": RHS,
    "RANGES": RANGES, "BOUNDS": BOUNDS, "BRANCH": IGNORED, "ENDATA": ENDATA,
    **dict.fromkeys(REFUSALS, REFUSED),
}


@cython.final
cdef class MpsScanner(Records):
    cdef readonly str name
    cdef readonly bint sense_stated
    cdef str heading, objective_name
    cdef bint may_be_free, may_be_fixed, prefers_fixed, rows_seen, rows_closed, ended

    def __init__(self, str file, str format):
        Draft.__init__(self, file)
        self.declared, self.long_ranges, self.column, self.name = Buffer(), {}, -1, ""
        self.may_be_free, self.may_be_fixed = format != "fixed-mps", format != "free-mps"
        self.prefers_fixed = not self.may_be_free

    def scan(self, blocks):
        """Read clean text, in blocks of whole lines."""
        cdef Fields[BATCH] batch
        cdef Fields* words
        cdef int count, k
        cdef bytes block
        cdef const char* at
        cdef const char* end
        for block in blocks:
            if not block.endswith(b"\n"):
                raise ValueError("a block must end with a line feed")
            PyErr_CheckSignals()
            at = block
            end = at + len(block)
            while at < end:
                count = 0
                while at < end and count < BATCH:
                    at = split(at, &batch[count])
                    self.prefetch_names(&batch[count])
                    count += 1
                for k in range(count):
                    self.line, words = self.line + 1, &batch[k]
                    if words.count and words.line[0] != c'*' and not self.takes_heading(words):
                        self.take_line(words)
        if not self.ended:
            self.fail("the file stops before ENDATA, so part of the model may be missing")
        self.bound_rows()

    cdef void prefetch_names(self, const Fields* words) noexcept:
        """Where a line of free format has them. A wrong guess does no harm."""
        if words.count > 2 and self.section in (COLUMNS, BOUNDS):
            self.column_names.prefetch(words.at[2 if self.section == BOUNDS else 0])
        if words.count > 1 and self.section != BOUNDS:
            self.row_names.prefetch(words.at[1])
        if words.count > 4:
            self.row_names.prefetch(words.at[3])

    cdef bint takes_heading(self, const Fields* words) except -1:
        cdef bint indented = words.at[0].start != words.line
        cdef bint alone = words.count == 1 or words.at[1].start[0] == c'$'
        if self.section >= ROWS and not alone:
            # Names may be keywords, and free format does not have to indent them.
            if indented or (words.count > 2 and COLUMNS <= self.section <= RANGES):
                return False
        elif indented and self.section == OBJNAME and self.objective_name is None:
            return False
        heading = string(words.at[0]).upper()
        if heading not in SECTIONS:
            if words.count == 1 and not indented and ROWS <= self.section < ENDATA:
                if words.line[0] != c'$':
                    self.fail(f"unknown section {quoted(words.at[0])}")
            return False
        cdef Section section = SECTIONS[heading]
        # Gurobi opens LAZYCONS again for each level of laziness, with the level after it.
        cdef bint repeated = section == self.section and section != LAZYCONS
        if words.count > 1 and (repeated or (indented and self.rows_seen)):
            return False
        if self.ended and section != REFUSED:  # old QP files put their Q after ENDATA
            self.section = ENDATA
            return False
        self.heading = heading
        self.open_section(section, words)
        return True

    cdef int open_section(self, Section section, const Fields* words) except -1:
        self.section, self.sets, self.in_other_set = section, Names(), False
        if self.rows_closed and section in (OBJNAME, ROWS, LAZYCONS, USERCUTS):
            self.fail(f"{self.heading} must come before COLUMNS")
        if section >= COLUMNS and not self.rows_closed:
            self.close_rows()
        self.rows_seen |= section == ROWS
        self.ended |= section == ENDATA
        if section == NAME:
            self.name = rest_of_line(words).partition("  ")[0]
        elif section == LAZYCONS:
            self.warn(self.line, "lazy constraints are read as ordinary rows")
        elif section in (OBJSENSE, OBJNAME) and words.count > 1 and words.at[1].start[0] != c'$':
            self.take_setting(rest_of_line(words))
        return 0

    cdef int take_setting(self, str text) except -1:
        text = text.partition(" $")[0].strip()
        if self.section == OBJNAME:
            self.objective_name = text
        elif text.upper() in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            self.maximize, self.sense_stated = text.upper().startswith("MAX"), True
        else:
            self.fail(f"OBJSENSE must be MAX or MIN, not {text[:80]!r}")
        return 0

    cdef int close_rows(self) except -1:
        """Choose the objective: the row that OBJNAME names, or else the first N row."""
        cdef int32_t index
        cdef bint found = False
        if not self.rows_seen:
            self.fail(f"ROWS must come before {self.heading}")
        self.rows_closed = True
        for index in range(self.row_names.count):
            if self.declaration(index).kind == c'N' and self.declaration(index).row == LEFT_OUT:
                if not found and self.objective_name in (None, string(self.row_names.text(index))):
                    self.declaration(index).row, found = OBJECTIVE, True
                elif self.objective_name is None:
                    self.warn(self.line, "only the first N row is the objective, so {} is ignored",
                              quoted(self.row_names.text(index)))
        if not found and self.objective_name is not None:
            self.fail(f"OBJNAME names {self.objective_name[:80]!r}, which is not an N row")
        return 0

    cdef int take_line(self, Fields* words) except -1:
        """Take a data line in the first layout in which it makes sense."""
        cdef Fields fields
        cdef int by_bytes
        problem = None
        if not self.prefers_fixed:
            problem = self.take_commented(words)
            if problem is None:
                return 0
        for by_bytes in range(2 * self.may_be_fixed):
            if not join_fixed(words, by_bytes, &fields) and self.may_be_free:
                continue
            fixed_problem = self.take_commented(&fields) if fields.count else "the fields are blank"
            if fixed_problem is None:
                self.prefers_fixed = True
                return 0
            problem = problem or fixed_problem
        if self.prefers_fixed and self.may_be_free:
            free_problem = self.take_commented(words)
            if free_problem is None:
                return 0
            problem = problem or free_problem
        return self.fail(problem)

    cdef str take_commented(self, const Fields* fields):
        """A field that starts with $ opens a comment, unless the line makes sense with it."""
        cdef Fields shorter
        cdef int count
        problem = self.take(fields)
        if problem is None:
            return None
        if fields.at[0].start[0] == c'*':
            if self.section < ROWS or fields.at[0].start[1] in b"* \t\n":
                return None  # an indented comment
        for count in range(fields.count - 1, -1, -1):
            if fields.at[count].start[0] == c'$':
                if count == 0 and fields.at[0].size > 1 and fields.at[0].start != fields.line:
                    break  # more likely a column's name than a comment
                shorter = fields[0]
                shorter.count = count
                if count == 0 or self.take(&shorter) is None:
                    return None
        return problem

    cdef str take(self, const Fields* fields):
        if self.section == COLUMNS:
            return self.take_entries(fields)
        if self.section in (RHS, RANGES):
            return self.take_rhs_or_range(fields)
        if self.section == BOUNDS:
            return self.take_bound(fields)
        if self.section in (ROWS, LAZYCONS, USERCUTS):
            return self.take_row(fields)
        if self.section == REFUSED:
            return f"{REFUSALS[self.heading]} ({self.heading}) are not supported"
        if self.section in (START, NAME) or fields.at[0].start[0] in b"*$":
            return f"expected a section such as ROWS, but found {quoted(fields.at[0])}"
        if self.section in (OBJSENSE, OBJNAME):
            self.take_setting(f"{string(fields.at[0])} {rest_of_line(fields)}")
        elif self.section == ENDATA:
            self.warn(self.line, "text after ENDATA is ignored", "", 0)
