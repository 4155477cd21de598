# One line of MPS, cut into fields.

cdef enum:
    MAX_FIELDS = 32  # more than any valid line has, even with spaces in its names

cdef struct Fields:
    const char* line
    int count
    Text[MAX_FIELDS] at


cdef inline const char* split(const char* at, Fields* fields) noexcept:
    """Cut a line at its blanks, and return the start of the next one."""
    cdef const char* start
    cdef int count = 0
    fields.line = at
    while True:
        while at[0] == c' ':
            at += 1
        if at[0] == c'\n':
            fields.count = count
            return at + 1
        start = at
        while <unsigned char>at[0] > 32 or not (is_blank(at[0]) or at[0] == c'\n'):
            at += 1
        if at == start:
            at += 1
        elif count < MAX_FIELDS:
            fields.at[count] = Text(start, at - start)
            count += 1


cdef Py_ssize_t position(const char* line, const char* at, bint by_bytes) noexcept:
    """The card column of `at`, from one. Editors align by characters, and C programs by bytes."""
    cdef Py_ssize_t i, column = 1
    for i in range(at - line):
        column += by_bytes or (line[i] & 0xC0) != 0x80
    return column


cdef inline Py_ssize_t name_field_end(Py_ssize_t column) noexcept:
    """Fixed format has names in card columns 5-12, 15-22 and 40-47."""
    if 5 <= column <= 12:
        return 12
    return 22 if 15 <= column <= 22 else 47 if 40 <= column <= 47 else 0


cdef bint join_fixed(const Fields* words, bint by_bytes, Fields* fields) noexcept:
    """Join the words that share a name field, and drop the card's margin.

    Returns whether the names keep within their fields.
    """
    cdef Py_ssize_t column, last_column, field_end = 0
    cdef const char* end
    cdef bint aligned = True
    cdef int i
    fields.line, fields.count = words.line, 0
    for i in range(words.count):
        column = position(words.line, words.at[i].start, by_bytes)
        end = words.at[i].start + words.at[i].size
        if column > 72:
            break
        last_column = position(words.line, end, by_bytes) - 1
        if last_column <= field_end:
            fields.at[fields.count - 1].size = end - fields.at[fields.count - 1].start
        else:
            fields.at[fields.count] = words.at[i]
            fields.count += 1
            field_end = name_field_end(column)
            aligned &= column not in (4, 13, 14) and not 0 < field_end < last_column
    return aligned


cdef inline bint to_number(Text text, double* value) except -1:
    cdef bint negative = text.start[0] == c'-'
    if negative or text.start[0] == c'+':
        text = Text(text.start + 1, text.size - 1)
    if text.size == 0 or scan_number(text.start, True, value) != text.size:
        if not is_infinity(text):
            return False
        value[0] = INFINITY
    if negative:
        value[0] = -value[0]
    return True


cdef str not_a_number(Text text):
    hint = "; write decimals with a point" if "," in string(text) else ""
    return f"{quoted(text)} is not a number{hint}"


cdef str rest_of_line(const Fields* fields):
    """Everything after the first field."""
    if fields.count < 2:
        return ""
    cdef Text last = fields.at[fields.count - 1]
    return string(Text(fields.at[1].start, last.start + last.size - fields.at[1].start))
