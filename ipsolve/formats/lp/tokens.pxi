# CPLEX LP text as a stream of tokens, with one token of look-ahead.

cdef enum Kind:
    END, NAME, NUMBER, SIGN, COLON, LESS, GREATER, EQUAL, TIMES, QUADRATIC, ARROW, STRAY

cdef struct Token:
    Kind kind
    Text text
    double value  # of a number, or ±1 of a sign
    int64_t line
    bint opens_line
    bint in_first_column


cdef inline bint is_comparison(Kind kind) noexcept:
    return LESS <= kind <= EQUAL


cdef inline Kind mirrored(Kind comparison) noexcept:
    return GREATER if comparison == LESS else LESS if comparison == GREATER else EQUAL


cdef inline void compare(Kind comparison, double value, double* lower, double* upper) noexcept:
    if comparison != LESS:
        lower[0] = value
    if comparison != GREATER:
        upper[0] = value


cdef class Tokens(Words):
    cdef Token token, ahead
    cdef object blocks
    cdef bytes block, previous_block
    cdef const char* at
    cdef const char* end
    cdef int64_t lines_passed
    cdef unsigned int count
    cdef readonly double commented_constant
    cdef readonly int64_t comment_line
    cdef const char* line_start

    cdef int open(self, blocks) except -1:
        self.blocks = iter(blocks)
        self.advance()
        return self.advance()

    cdef int advance(self) except -1:
        self.token = self.ahead
        self.line = self.token.line
        self.count += 1
        if self.count % 65536 == 0:  # a block is as long as its longest line
            PyErr_CheckSignals()
        if self.skip_blanks():
            self.ahead.line = self.lines_passed + 1
            self.ahead.text.start = self.at
            self.ahead.in_first_column = self.at == self.line_start
            self.ahead.kind = self.cut_token()
            self.ahead.text.size = self.at - self.ahead.text.start
            if self.parted and self.ahead.kind == NAME and self.at > self.parted_end:
                self.parted.pop(string(self.ahead.text), None)
        else:
            self.ahead.kind, self.ahead.text = END, Text(b"", 0)
        self.ahead.opens_line = self.ahead.line != self.token.line or self.ahead.kind == END
        return 0

    cdef bint skip_blanks(self) except -1:
        """Move to the next token, if there is one."""
        cdef bint kept = False
        while True:
            if self.at == self.end:
                if not kept:  # the current token points into this block
                    self.previous_block, kept = self.block, True
                PyErr_CheckSignals()
                block = next(self.blocks, None)
                if block is None:
                    return False
                if not block.endswith(b"\n"):
                    raise ValueError("a block must end with a line feed")
                self.block = block
                self.at = self.line_start = self.parted_end = self.block
                self.end = self.at + len(self.block)
            elif is_blank(self.at[0]):
                self.at += 1
            elif self.at[0] == c'\n':
                self.at = self.line_start = self.at + 1
                self.lines_passed += 1
            elif self.at[0] == c'\\':
                self.skip_comment()
            else:
                return True

    cdef int skip_comment(self) except -1:
        cdef const char* start = self.at
        cdef const char* close
        self.at = <const char*>memchr(start, c'\n', self.end - start)
        if start[1] != c'*':
            return 0
        if constant := GLPK_CONSTANT.match(start[:self.at - start]):
            self.commented_constant, self.comment_line = float(constant[1]), self.lines_passed + 1
        close = <const char*>memchr(start + 1, c'\\', self.end - start - 1)
        if close != NULL and close > self.at and (close - 1)[0] == c'*':
            self.warn(self.lines_passed + 1, "the comment is read as going on until its *\\")
            self.lines_passed += start[:close - start].count(b"\n")
            self.at = <const char*>memchr(close, c'\n', self.end - close)
        return 0

    cdef Kind cut_token(self) except? STRAY:
        cdef const char* start = self.at
        cdef char first = start[0], second = start[1]
        cdef Py_ssize_t size
        cdef const char* colon = self.label_end(start) if self.ahead.line != self.token.line else NULL
        if colon != NULL and colon > start:  # a row may have any word as its name
            self.at = colon
            return NAME
        self.at += 1
        if first == c'-' and second == c'>' or strncmp(start, b"<->", 3) == 0:
            return ARROW
        if first in b"+-":
            self.ahead.value = 1 if first == c'+' else -1
            return SIGN
        if first in b"<>":
            self.at += second == c'='
            return LESS if first == c'<' else GREATER
        if first == c'=':
            self.at += second in b"<>="
            return LESS if second == c'<' else GREATER if second == c'>' else EQUAL
        if first in b":*[^":
            return COLON if first == c':' else TIMES if first == c'*' else QUADRATIC
        size = scan_number(start, False, &self.ahead.value)
        self.at = start + size if size and start[size] not in b".," else name_end(start)
        if not is_space(self.at[0]) and self.takes_word(start, size > 0):
            return NAME
        if self.at == start + size:
            if size > SHORT_NUMBER:
                self.keep_long(Text(start, size), self.ahead.line)
            return NUMBER
        if is_infinity(Text(start, self.at - start)):
            self.ahead.value = INFINITY
            return NUMBER
        if size == 0 and is_name(Text(start, self.at - start)):
            return NAME
        if self.is_spaced and self.is_named:  # such a writer passes any name on
            self.joined.setdefault(string(Text(start, self.at - start)), self.ahead.line)
            return NAME
        return STRAY

    cdef bint takes_word(self, const char* start, bint is_number) except -1:
        """Take a word that goes on past its first token, if it is one name. It is in a dialect
        that has such names, and in a file that shows that blanks part all its tokens."""
        cdef const char* end = NULL
        if not (self.is_spaced or ENDS_WORD[<unsigned char>self.at[0]]):
            if is_number and self.token.kind == NUMBER and self.ahead.line == self.token.line:
                if not self.is_glued:
                    self.allow("+-*^", True)
                    self.is_named = False
            self.is_glued = not self.is_spaced
        if self.is_spaced if is_number else self.has_operators:
            end = self.joined_end(Text(start, self.at - start), self.ahead.line)
        if end != NULL:
            self.at = end
        elif self.at[0] == c'-' and not is_number:
            if start != self.token.text.start + self.token.text.size:
                self.note_parted(start, self.ahead.line)
        return end != NULL

    cdef bint at_label(self) noexcept:
        return self.ahead.kind == COLON and self.token.kind in (NAME, NUMBER, STRAY)

    cdef double take_signs(self) except? 0:
        """The product of the signs that come next, or zero if there are none."""
        cdef double sign = 0
        while self.token.kind == SIGN:
            sign = self.token.value * (sign or 1)
            self.advance()
        return sign

    cdef double take_number(self, double sign, str wanted) except? -1:
        if self.token.kind != NUMBER:
            self.expected(wanted)
        cdef double value = -self.token.value if sign < 0 else self.token.value
        self.advance()
        return value

    cdef Kind take_comparison(self, str wanted) except END:
        cdef Kind kind = self.token.kind
        if not is_comparison(kind):
            self.expected(wanted)
        self.advance()
        return kind

    cdef int expected(self, str wanted) except -1:
        """Fail at the current token, with the likeliest cause."""
        found = string(self.token.text)
        if self.token.kind in (QUADRATIC, TIMES):
            self.fail("quadratic terms are not supported")
        if self.token.kind == ARROW:
            self.fail("indicator constraints are not supported")
        if self.token.kind == END:
            self.fail(f"the file stops where {wanted} should come")
        hint = ""
        if found.endswith(";"):
            hint = "; semicolons belong to lp_solve's LP dialect, and this reader takes CPLEX LP"
        elif found.startswith("("):
            hint = "; parentheses cannot group terms"
        elif found[0].isdigit() and "," in found:
            hint = "; write decimals with a point, and no separators"
        return self.fail(f"expected {wanted}, but found {quoted(self.token.text)}{hint}")
