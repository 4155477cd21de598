# The section keywords of CPLEX LP, and how to tell them from names.

cdef enum Section:
    NO_SECTION, MINIMIZE, MAXIMIZE, ROWS, LAZY, CUTS, BOUNDS, GENERALS, BINARIES, REFUSED, LAST

REFUSALS = {
    **dict.fromkeys(["semi", "semis"], "semi-continuous columns"),
    **dict.fromkeys(["sos", "sos1", "sos2"], "special ordered sets"),
    **dict.fromkeys(["general constraints", "general constraint", "gencons", "g.c."],
                    "general constraints"),
    **dict.fromkeys(["pwl", "pwlobj"], "piecewise-linear terms"),
    "scenario": "multiple scenarios",
}
SECTIONS = {
    **dict.fromkeys(["min", "minimize", "minimise", "minimum"], MINIMIZE),
    **dict.fromkeys(["max", "maximize", "maximise", "maximum"], MAXIMIZE),
    **dict.fromkeys(["subject to", "such that", "st", "st.", "s.t.", "s.t"], ROWS),
    **dict.fromkeys(["subjectto", "subject", "suchthat", "such"], ROWS),
    **dict.fromkeys(["bound", "bounds"], BOUNDS),
    **dict.fromkeys(["gen", "general", "generals", "int", "integer", "integers"], GENERALS),
    **dict.fromkeys(["bin", "binary", "binaries"], BINARIES),
    **dict.fromkeys(REFUSALS, REFUSED),
    **dict.fromkeys(["lazy constraints", "delayed rows"], LAZY),
    **dict.fromkeys(["user cuts", "model cuts"], CUTS),
    "end": LAST,
}


cdef class Headings(Tokens):
    cdef Section section

    cdef str keyword(self):
        """The section keyword, of one word or two, that the current token may be."""
        cdef Text text = self.token.text
        if self.token.kind != NAME or not 2 <= text.size <= 9:
            return None
        if is_digit(text.start[text.size - 1]) and text.size != 4:  # spares most names a string
            return None
        word = string(text).lower()
        if self.ahead.kind == NAME and not self.ahead.opens_line:
            pair = f"{word} {string(self.ahead.text).lower()}"
            if pair in SECTIONS:
                return pair
        return word if word in SECTIONS else None

    cdef bint at_heading(self) except -1:
        """Names may be keywords, so what surrounds the word decides."""
        word = self.keyword()
        if word is None:
            return False
        if " " in word or self.section == NO_SECTION or self.ahead.kind == END:
            return True
        if is_comparison(self.ahead.kind):
            return False
        if self.ahead.kind == SIGN and not self.ahead.opens_line:
            return self.at_semi_continuous()
        if self.section in (GENERALS, BINARIES):
            if self.is_indented and self.token.in_first_column:
                return True
            return self.column_names.find(self.token.text) < 0
        return self.ahead.opens_line or not (
            self.ahead.kind == COLON or is_word(self.ahead.text, b"free")
        )

    cdef bint at_hyphenated(self, const char* first, bytes rest) except -1:
        if not is_word(self.token.text, first) or self.ahead.opens_line:
            return False
        cdef const char* after = self.ahead.text.start
        return after[:min(len(rest), self.end - after)].lower() == rest

    cdef bint at_semi_continuous(self) except -1:
        return self.at_hyphenated(b"semi", b"-continuous")
