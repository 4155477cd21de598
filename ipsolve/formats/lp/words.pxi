# Where a name ends. A word such as ship-1 or 2nd is one name in some dialects, and a sum in others.

cdef enum:
    MAX_INDEX_BYTES = 255  # how far to look for a closing bracket
    MAX_WORD_BYTES = 1024  # and for the end of a word

cdef char[256] ENDS_NAME = [chr(code) in " \t\n\v\f\\+-*^:<>=" for code in range(int(256))]
cdef char[256] ENDS_WORD = [chr(code) in " \t\n\v\f\\:<>=" for code in range(int(256))]
cdef char[256] ENDS_LABEL = [chr(code) in " \t\n\v\f\\:" for code in range(int(256))]

NUMERAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Two headings, and comparisons that someone has typed into a program's file: x<=3, 0<=x.
NEVER_A_NAME = re.compile(
    rf"(?i)semi-continuous|multi-objective|{NUMERAL}[<>]=|[^\[(]*[<>]=[-+]?({NUMERAL})?$"
)
HYPHENS_ONLY = re.compile(r"[^-+*^]+(-[^-+*^]+)+")
TERM = re.compile(rf"(?:^|[-+*:])(?:{NUMERAL})?([^-+*:]*)")  # gives the name, if there is one


cdef inline bint is_space(char letter) noexcept:
    return is_blank(letter) or letter == c'\n'


cdef const char* name_end(const char* at) noexcept:
    """Operators end a name, except in an index such as x[t=1] or flow(a-b)."""
    cdef const char* start = at
    cdef const char* end = NULL
    cdef int depth = 0
    while at - start <= MAX_INDEX_BYTES or end == NULL:
        if ENDS_NAME[<unsigned char>at[0]]:
            if end == NULL:
                end = at
            if depth <= 0 or at[0] not in b"+-*^:<>=" or start[0] == c'(':
                break
        elif at[0] in b"([":
            depth += 1
        elif at[0] in b")]":
            depth -= 1
            if depth == 0:
                end = NULL
        at += 1
    return end


cdef bint is_name(Text text) noexcept:
    """False for what is legal as a name, but is in practice a mistake that would go unseen."""
    if text.start[0] in b",;]/" or text.start[text.size - 1] == c';':
        return False
    if is_word(text, b"nan") or is_word(text, b".") or is_word(text, b"..."):
        return False
    return text.start[0] != c'(' or memchr(text.start, c')', text.size) != NULL


cdef class Words(Draft):
    cdef char[256] ends_name  # in this dialect
    cdef bint is_named, is_spaced, is_indented, has_operators
    cdef bint is_glued  # an operator or a coefficient has touched a name
    cdef dict joined  # the words read as names, with their lines
    cdef dict parted  # names seen only inside a word such as a-b, with its line and the word
    cdef const char* parted_end  # of the last such word

    def __init__(self, str file, dialect=Dialect()):
        Draft.__init__(self, file)
        self.joined, self.parted = {}, {}
        self.is_named, self.is_indented = bool(dialect.writer), dialect.indented
        self.allow(dialect.operators_in_names, dialect.spaced)

    cdef int allow(self, str operators, bint is_spaced) except -1:
        self.ends_name = [ENDS_NAME[code] and chr(code) not in operators for code in range(256)]
        self.has_operators, self.is_spaced = bool(operators), is_spaced
        return 0

    cdef const char* label_end(self, const char* at) noexcept:
        """The colon that makes this word a row's name, or NULL."""
        while not ENDS_LABEL[<unsigned char>at[0]] or (
            at[0] == c':' and not (self.ends_name[c':'] or is_space(at[1]))
        ):
            at += 1
        return at if at[0] == c':' and is_space(at[1]) else NULL

    cdef const char* joined_end(self, Text token, int64_t line) except? NULL:
        """The end of the name that this token starts, if the dialect makes it longer, or NULL."""
        cdef const char* end = token.start + token.size
        while not self.ends_name[<unsigned char>end[0]] and end - token.start <= MAX_WORD_BYTES:
            end += 1
        if (end - 1)[0] == c':':  # of a label
            end -= 1
        if end == token.start + token.size:
            return NULL
        word = string(Text(token.start, end - token.start))
        if word not in self.joined:
            if NEVER_A_NAME.match(word):
                return NULL
            self.joined[word] = line
        return end

    cdef int note_parted(self, const char* start, int64_t line) except -1:
        """Remember a word with hyphens that stands where a name could, and is read as a sum."""
        cdef const char* end = start
        while not ENDS_WORD[<unsigned char>end[0]] and end - start <= MAX_WORD_BYTES:
            end += 1
        cdef const char* after = end
        while is_blank(after[0]):
            after += 1
        if not (is_space(end[0]) and after[0] in b"+-<>=\n\\"):
            return 0
        word = string(Text(start, end - start))
        if HYPHENS_ONLY.fullmatch(word) and not NEVER_A_NAME.match(word):
            self.parted_end = end
            for name in TERM.findall(word):
                if not self.is_column(name):
                    self.parted.setdefault(name, (line, word))
        return 0

    cdef bint is_column(self, str name) except -1:
        cdef bytes letters = name.encode()
        return len(letters) and self.column_names.find(Text(letters, len(letters))) >= 0

    cdef int warn_of_doubts(self) except -1:
        for line, word in sorted(set(self.parted.values())):
            self.warn(line, "{} is read as a difference, though Gurobi and COPT take it for one "
                      "name; put blanks round the sign, or change the name", repr(word[:80]))
        for word, line in self.joined.items():
            if not self.is_named:
                self.warn(line, "{} is read as one name, as Gurobi reads it", repr(word[:80]))
                continue
            for name in TERM.findall(word) + [word.strip("();")]:
                if name != word and self.is_column(name):  # so it may be a sum, typed in later
                    self.warn(line, "{} is read as one name, as the file's writer means it, "
                              "though a part of it is a column too", repr(word[:80]))
                    break
        return 0
