# What the data lines of MPS mean. Each method either takes the whole line and returns None, or
# changes nothing and returns what is wrong, so that the line can be tried in another layout.

cdef enum Section:
    START, NAME, OBJSENSE, OBJNAME, IGNORED, REFUSED, ROWS, LAZYCONS, USERCUTS
    COLUMNS, RHS, RANGES, BOUNDS, ENDATA

cdef enum:
    LEFT_OUT = -1
    OBJECTIVE = -2

cdef struct Declared:  # one for each name in ROWS
    int32_t row  # its index in the model, or LEFT_OUT, or OBJECTIVE
    int32_t last_column
    char kind
    char has_rhs
    char has_range
    double rhs
    double range

cdef struct Pairs:
    int count
    Declared* rows[2]
    Text names[2]
    double values[2]

cdef enum Bound:
    UP, LO, FX, LI, UI, FR, MI, PL, BV, SC, SI

cdef const char* BOUND_TYPES = b"uplofxliuifrmiplbvscsi"


cdef class Records(Draft):
    cdef Section section
    cdef Buffer declared
    cdef Names sets  # of this section; the first is the one in use
    cdef int32_t column
    cdef bint in_integers, in_other_set
    cdef public bint keeps_free_rows
    cdef dict long_ranges
    cdef readonly int64_t marker_line, constant_line

    cdef Declared* declaration(self, int32_t index) noexcept:
        return <Declared*>self.declared.data + index

    cdef str take_row(self, const Fields* fields):
        cdef char kind = fields.at[0].start[0] & ~32
        cdef int32_t name, row = LEFT_OUT
        cdef double priority
        if fields.at[0].size != 1 or kind not in b"NLGE":
            return f"{quoted(fields.at[0])} is not a row type: N, L, G or E"
        if kind == c'N' and fields.count == 6 and to_number(fields.at[2], &priority):
            return "multiple objectives are not supported"
        if fields.count != 2:
            return "a line of ROWS holds a type and a name"
        if self.row_names.find(fields.at[1]) >= 0:
            return f"the row {quoted(fields.at[1])} is declared twice"
        name = self.add_name(self.row_names, fields.at[1])
        if self.section == USERCUTS:
            self.warn(self.line, "user cuts are no part of the model, and are left out")
            kind = c'U'
        elif kind != c'N' or (self.keeps_free_rows and name > 0):
            row = self.add_row(name)
        (<Declared*>self.declared.extend(sizeof(Declared)))[0] = Declared(row, -1, kind, 0, 0, 0, 0)

    cdef str read_pairs(self, const Fields* fields, int first, Pairs* pairs):
        cdef int i
        cdef int32_t index
        if fields.count - first not in (2, 4):
            return "expected a name, then one or two pairs of a row and a value"
        pairs.count = (fields.count - first) // 2
        for i in range(pairs.count):
            pairs.names[i] = fields.at[first + 2 * i]
            index = self.row_names.find(pairs.names[i])
            if index < 0:
                return f"the row {quoted(pairs.names[i])} is not declared in ROWS"
            pairs.rows[i] = self.declaration(index)
            if not to_number(fields.at[first + 2 * i + 1], &pairs.values[i]):
                return not_a_number(fields.at[first + 2 * i + 1])
            if self.section != RANGES:  # a range's further digits do count
                self.note_digits(fields.at[first + 2 * i + 1])
            if isinf(pairs.values[i]) and (
                self.section == COLUMNS or pairs.rows[i].row == OBJECTIVE
            ):
                return f"the coefficient {quoted(fields.at[first + 2 * i + 1])} is not finite"

    cdef str take_entries(self, const Fields* fields):
        cdef Pairs pairs
        cdef int i
        # In fixed format, a blank name field goes on with the column above.
        cdef bint blank = fields.at[0].start - fields.line >= 14
        cdef Column* column
        cdef bint named = fields.count % 2 or self.column < 0 or not blank
        problem = self.read_pairs(fields, named, &pairs)
        if problem is not None:
            return self.take_marker(fields, problem)
        if named:
            self.enter_column(fields.at[0])
        for i in range(pairs.count):
            if pairs.rows[i].last_column == self.column:
                self.warn(self.line, "a column has two entries in row {}, which are added up",
                          quoted(pairs.names[i]))
            pairs.rows[i].last_column = self.column
            if pairs.rows[i].row >= 0:
                self.add_entry(pairs.rows[i].row, self.column, pairs.values[i])
            elif pairs.rows[i].row == OBJECTIVE:
                column = column_at(self, self.column)
                column.cost = decimal_sum(column.cost, pairs.values[i])

    cdef int enter_column(self, Text name) except -1:
        if self.column >= 0 and same(name, self.column_names.text(self.column)):
            return 0
        self.column = self.column_names.find(name)
        if self.column < 0:
            self.column = self.add_column(name)
        else:
            self.warn(self.line, "the column {} comes again after others; its parts are added up",
                      quoted(name))
        column_at(self, self.column).integer |= self.in_integers
        return 0

    cdef str take_marker(self, const Fields* fields, str otherwise):
        if fields.count < 2:
            return otherwise
        cdef Text last = fields.at[fields.count - 1], before = fields.at[fields.count - 2]
        if not (is_word(before, b"'marker'") or is_word(before, b"marker")):
            return otherwise
        kind = string(last).strip("'").upper()
        if kind in ("SOSORG", "SOSEND"):
            return "special ordered sets are not supported"
        if kind not in ("INTORG", "INTEND"):
            return f"unknown marker {quoted(last)}"
        self.in_integers = kind == "INTORG"
        self.marker_line = self.marker_line or self.line

    cdef bint skips_set(self, Text name) except -1:
        """Whether the line belongs to a later set. One with no name stays in the set above."""
        cdef int32_t index
        if name.size or (self.sets.count == 0 and self.section != BOUNDS):
            index = self.sets.find(name)
            if index < 0:
                index = self.add_name(self.sets, name)
                if index > 0:
                    self.warn(self.line, "only a section's first set is used, so {} is ignored",
                              quoted(name))
            self.in_other_set = index > 0
        return self.in_other_set

    cdef str take_rhs_or_range(self, const Fields* fields):
        cdef Pairs pairs
        cdef Declared* row
        cdef int i, named = fields.count % 2
        cdef Text set_name = Text(fields.at[0].start, named * fields.at[0].size)
        problem = self.read_pairs(fields, named, &pairs)
        if problem is not None or self.skips_set(set_name):
            return problem
        for i in range(pairs.count):
            row = pairs.rows[i]
            if row.has_rhs if self.section == RHS else row.has_range:
                self.warn(self.line, "the row {} is given a second value, which replaces the first",
                          quoted(pairs.names[i]))
            if self.section == RHS:
                row.rhs, row.has_rhs = pairs.values[i], True
                self.check_bounds(row.rhs if row.kind in b"GE" else 0,
                                  row.rhs if row.kind in b"LE" else 0)
                if row.row == OBJECTIVE:
                    self.offset, self.constant_line = 0 - row.rhs, self.line
            elif row.kind == c'N':
                self.warn(self.line, "the range of the N row {} is ignored", quoted(pairs.names[i]))
            else:
                row.range, row.has_range = pairs.values[i], True
                self.long_ranges.pop(row.row, None)
                if 24 < fields.at[named + 2 * i + 1].size < 100:
                    self.long_ranges[row.row] = string(fields.at[named + 2 * i + 1])

    cdef str take_bound(self, const Fields* fields):
        cdef int kind = UP
        cdef double value = 0
        cdef const char* code = fields.at[0].start
        while kind <= SI and not (
            fields.at[0].size == 2
            and code[0] | 32 == BOUND_TYPES[2 * kind] and code[1] | 32 == BOUND_TYPES[2 * kind + 1]
        ):
            kind += 1
        if kind > SI:
            return f"{quoted(fields.at[0])} is not a bound type"
        if kind >= SC:
            return "semi-continuous and semi-integer columns are not supported"
        cdef bint valued = kind < FR or fields.count == 4 or (
            fields.count == 3
            and self.column_names.find(fields.at[2]) < 0
            and self.column_names.find(fields.at[1]) >= 0
            and to_number(fields.at[2], &value)
        )
        cdef int named = fields.count - valued - 2
        if kind < FR and 1 < fields.count < 4 and not to_number(fields.at[fields.count - 1], &value):
            if self.column_names.find(fields.at[fields.count - 1]) >= 0:
                return "the bound has no value after the column's name"
        if named not in (0, 1):
            return "a line of BOUNDS holds a type, a set name, a column and a value"
        if valued and not to_number(fields.at[fields.count - 1], &value):
            return not_a_number(fields.at[fields.count - 1])
        if valued:
            self.note_digits(fields.at[fields.count - 1])
        cdef Text name = fields.at[1 + named]
        cdef int32_t column = self.column_names.find(name)
        if column < 0 and (
            name.start[0] == c'$' or " " in string(name) or self.sets.find(name) >= 0
        ):
            # More likely a comment, or a line with a field too many or too few, than a new column.
            return f"the column {quoted(name)} is not in COLUMNS"
        if self.skips_set(Text(fields.at[1].start, named * fields.at[1].size)):
            return None
        if column < 0:
            self.warn(self.line, "the column {} is not in COLUMNS, so it is empty", quoted(name))
            column = self.add_column(name)
        self.set_bound(column_at(self, column), kind, value)

    cdef int set_bound(self, Column* column, int kind, double value) except -1:
        if kind in (LO, LI, FX, FR, MI, BV):
            column.lower = -INFINITY if kind in (FR, MI) else 0 if kind == BV else value
            column.lower_stated = True
        if kind in (UP, UI, FX, FR, PL, BV):
            column.upper = INFINITY if kind in (FR, PL) else 1 if kind == BV else value
        column.integer |= kind in (LI, UI, BV)
        column.bound_line = self.line
        return self.check_bounds(column.lower, column.upper)

    cdef inline int note_digits(self, Text number) except -1:
        return self.keep_long(number, self.line) if number.size > SHORT_NUMBER else 0

    cdef int bound_rows(self) except -1:
        """Turn each row's type, right-hand side and range into its two bounds."""
        cdef int32_t index
        cdef Declared* given
        cdef Row* row
        cdef bint upwards
        cdef double far, width
        for index in range(self.row_names.count):
            given = self.declaration(index)
            if given.row < 0 or given.kind == c'N':
                continue
            row = row_at(self, given.row)
            row.lower = -INFINITY if given.kind == c'L' else given.rhs
            row.upper = INFINITY if given.kind == c'G' else given.rhs
            if given.has_range and fabs(given.rhs) < 1e30:
                upwards = given.kind == c'G' or (given.kind == c'E' and given.range > 0)
                far = given.rhs + (fabs(given.range) if upwards else -fabs(given.range))
                if given.row in self.long_ranges and 0 < fabs(given.range) < 1e30:
                    far = exact_sum(given.rhs, self.long_ranges[given.row], upwards)
                else:
                    width = fabs(given.range) if upwards else -fabs(given.range)
                    (<Range*>self.ranges.extend(sizeof(Range)))[0] = Range(given.rhs, width, given.row)
                row.lower, row.upper = (given.rhs, far) if upwards else (far, given.rhs)
        return 0


cdef double exact_sum(double rhs, str width, bint upwards) except? -1:
    """Some pairs of doubles differ by no double, so a range's further digits have to count."""
    from fractions import Fraction

    distance = abs(Fraction(width.lower().replace("d", "e")))
    return float(Fraction(rhs) + (distance if upwards else -distance))
