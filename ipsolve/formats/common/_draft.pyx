"""What both scanners share: numbers, a table of names, and a model that grows as it is read."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

import os
from decimal import Decimal

import numpy as np

from ipsolve.errors import InputError

cdef extern from "Python.h":
    int PyByteArray_Resize(object array, Py_ssize_t size) except -1

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch_address(address) __builtin_prefetch(address)
    #elif defined(_M_X64)
    #include <xmmintrin.h>
    #define prefetch_address(address) _mm_prefetch((const char*) (address), _MM_HINT_T0)
    #else
    #define prefetch_address(address)
    #endif
    """
    void prefetch_address(const void* address) noexcept

MAX_NAME_BYTES = 4096
MAX_NAMES = 200_000_000  # of rows, and of columns
MAX_ENTRIES = 2_000_000_000

cdef enum:
    MAX_LONG_BYTES = 4_000_000

cdef Py_ssize_t max_name_bytes = MAX_NAME_BYTES
cdef double[23] POWERS_OF_TEN = [float(10**power) for power in range(int(23))]

ROW = np.dtype([("lower", "f8"), ("upper", "f8"), ("name", "i4")], align=True)
RANGE = np.dtype([("rhs", "f8"), ("width", "f8"), ("row", "i4")], align=True)
COLUMN = np.dtype(
    [("cost", "f8"), ("lower", "f8"), ("upper", "f8"), ("bound_line", "i8"),
     ("lower_stated", "?"), ("integer", "?"), ("binary", "?")],
    align=True,
)


cdef Py_ssize_t scan_number(const char* start, bint fortran, double* value) except -1:
    """Read an unsigned decimal, correctly rounded, and return its length: zero if there is none.

    The text must end in a character that is no part of a number.
    """
    cdef const char* at = start
    cdef const char* after
    cdef uint64_t mantissa = 0
    cdef int64_t digits = 0, scale = 0, exponent = 0
    cdef bint point = False
    while is_digit(at[0]) or (at[0] == c'.' and not point):
        if at[0] == c'.':
            point = True
        else:
            mantissa = 10 * mantissa + (at[0] - c'0')
            digits += 1
            scale -= point
        at += 1
    if digits == 0:
        return 0
    if at[0] in b"eE" or (fortran and at[0] in b"dD"):
        after = at + 1 + (at[1] in b"+-")
        if is_digit(after[0]):
            while is_digit(after[0]):
                exponent = min(10 * exponent + (after[0] - c'0'), 1000000000)
                after += 1
            scale += -exponent if at[1] == c'-' else exponent
            fortran = at[0] in b"dD"
            at = after
    # Both factors are exact doubles here, so that one operation rounds correctly (Clinger).
    if digits <= 19 and mantissa <= (<uint64_t>1 << 53) and -22 <= scale <= 22:
        if scale < 0:
            value[0] = mantissa / POWERS_OF_TEN[-scale]
        else:
            value[0] = mantissa * POWERS_OF_TEN[scale]
        return at - start
    value[0] = PyOS_string_to_double(start, <char**>&after, NULL)
    if after != at:
        value[0] = float(start[:at - start].lower().replace(b"d", b"e"))
    return at - start


cpdef double decimal_sum(double first, double second) except? -1:
    """So that 0.1 + 0.2 in a file is 0.3."""
    if first == 0 or second == 0 or not -INFINITY < first + second < INFINITY:
        return first + second
    return float(Decimal(repr(first)) + Decimal(repr(second)))


cdef bint is_word(Text text, const char* word) noexcept:
    """Whether the text is this lower-case word, in any case."""
    cdef Py_ssize_t i
    cdef char letter
    for i in range(text.size):
        letter = text.start[i]
        if word[i] == 0 or word[i] != (letter + 32 if c'A' <= letter <= c'Z' else letter):
            return False
    return word[text.size] == 0


cdef str string(Text text):
    return text.start[:text.size].decode("utf-8", "replace")


cdef str quoted(Text text):
    """The text for a message: short, and with no control characters."""
    return repr(string(text) if text.size <= 80 else string(Text(text.start, 80)) + "...")


@cython.final
cdef class Buffer:
    """Memory that grows at its end, and that NumPy then takes over without a copy.

    Its spare room stays allocated, so what is kept for long is copied out of it.
    """

    def __cinit__(self):
        self.store = bytearray()

    cdef void* extend(self, Py_ssize_t size) except NULL:
        if self.size + size > self.capacity:
            PyByteArray_Resize(self.store, 2 * self.size + size)
            self.capacity = len(self.store)
            self.data = PyByteArray_AS_STRING(self.store)
        self.size += size
        return self.data + self.size - size

    cdef bytearray finish(self):
        store = self.store
        PyByteArray_Resize(store, self.size)
        self.store, self.size, self.capacity = bytearray(), 0, 0
        return store


@cython.final
cdef class Names:
    """Names in order of arrival, found through a hash table with linear probing."""

    def __cinit__(self):
        self.letters, self.starts, self.slots = Buffer(), Buffer(), Buffer()
        (<int64_t*>self.starts.extend(sizeof(int64_t)))[0] = 0
        self.seed = int.from_bytes(os.urandom(8))  # so that no file can be made to collide
        self.grow()

    cdef Text text(self, int32_t index) noexcept:
        cdef int64_t* starts = <int64_t*>self.starts.data + index
        return Text(self.letters.data + starts[0], starts[1] - starts[0] - 1)

    cdef uint64_t key(self, Text name) noexcept:
        """Up to eight bytes are their own key. A hash ends in a zero byte, which no name does."""
        cdef uint64_t key = 0, word
        cdef Py_ssize_t i
        if name.size <= 8:
            for i in range(name.size):
                key = key << 8 | <unsigned char>name.start[i]
            return key
        key = mixed(self.seed + name.size)
        for i in range(0, name.size, 8):
            memcpy(&word, name.start + min(i, name.size - 8), 8)
            key = mixed(key ^ word)
        return key << 8

    cdef void prefetch(self, Text name) noexcept:
        """Start to load the slot at which `find` will begin."""
        prefetch_address(<Slot*>self.slots.data + (mixed(self.key(name) ^ self.seed) & self.mask))

    cdef int32_t find(self, Text name) noexcept:
        """The name's index, or -1."""
        cdef Slot* slots = <Slot*>self.slots.data
        cdef uint64_t key = self.key(name)
        cdef uint32_t at = mixed(key ^ self.seed) & self.mask
        while slots[at].number:
            if slots[at].key == key and (key & 255 or same(name, self.text(slots[at].number - 1))):
                break
            at = (at + 1) & self.mask
        return slots[at].number - 1

    cdef int32_t add(self, Text name) except -1:
        if 2 * <uint32_t>self.count > self.mask:
            self.grow()
        cdef char* letters = <char*>self.letters.extend(name.size + 1)
        memcpy(letters, name.start, name.size)
        letters[name.size] = c'\n'
        (<int64_t*>self.starts.extend(sizeof(int64_t)))[0] = self.letters.size
        self.count += 1
        self.place(Slot(self.key(name), self.count))
        return self.count - 1

    cdef void place(self, Slot slot) noexcept:
        cdef Slot* slots = <Slot*>self.slots.data
        cdef uint32_t at = mixed(slot.key ^ self.seed) & self.mask
        while slots[at].number:
            at = (at + 1) & self.mask
        slots[at] = slot

    cdef int grow(self) except -1:
        cdef Buffer old = self.slots
        cdef size_t i, count = old.size // sizeof(Slot), wanted = 2 * count or 16
        self.slots, self.mask = Buffer(), wanted - 1
        memset(self.slots.extend(wanted * sizeof(Slot)), 0, wanted * sizeof(Slot))
        for i in range(count):
            if (<Slot*>old.data)[i].number:
                self.place((<Slot*>old.data)[i])
        return 0


cdef inline uint64_t mixed(uint64_t bits) noexcept:
    bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL
    return bits ^ bits >> 32


cdef class Draft:
    """A model while it is being read, and the place in the file that has been reached."""

    def __init__(self, str file):
        self.file, self.remarks = file, {}
        self.row_names, self.column_names = Names(), Names()
        self.rows, self.columns = Buffer(), Buffer()
        self.entry_rows, self.entry_columns, self.entry_values = Buffer(), Buffer(), Buffer()
        self.long_numbers, self.long_lines, self.ranges = Buffer(), Buffer(), Buffer()
        self.max_names, self.max_entries = MAX_NAMES, MAX_ENTRIES

    cdef int fail(self, str cause) except -1:
        raise InputError(cause, self.file, self.line)

    cpdef warn(self, int64_t line, str text, subject="", int64_t count=1):
        """Note `text`, with `subject` in place of its {}. Repeats of one text are only counted."""
        if text not in self.remarks:
            self.remarks[text] = [line, text.format(subject), 0]
        self.remarks[text][2] += count

    def warnings(self):
        return [
            f"{self.file}:{line}: {text}" + (f" (and {count - 1:,} more like it)" if count > 1 else "")
            for line, text, count in sorted(self.remarks.values())
        ]

    cdef int keep_long(self, Text number, int64_t line) except -1:
        """To test each for lost digits would double the time of reading, so that is left for later."""
        cdef char* copy
        if self.long_numbers.size < MAX_LONG_BYTES:
            copy = <char*>self.long_numbers.extend(number.size + 1)
            memcpy(copy, number.start, number.size)
            copy[number.size] = c' '
            (<int64_t*>self.long_lines.extend(sizeof(int64_t)))[0] = line
        return 0

    def take_long_numbers(self):
        lines = np.frombuffer(self.long_lines.finish(), np.int64).copy()
        return self.long_numbers.finish().decode(), lines

    cdef int32_t add_name(self, Names names, Text name) except -1:
        if name.size > max_name_bytes:
            self.fail(f"the name {quoted(name)} is longer than the limit of {MAX_NAME_BYTES} bytes")
        if names.count == self.max_names:
            self.fail(f"the model has more than the limit of {self.max_names:,} rows or columns")
        return names.add(name)

    cdef int32_t add_row(self, int32_t name) except -1:
        if self.row_count == self.max_names:
            self.fail(f"the model has more than the limit of {self.max_names:,} rows")
        (<Row*>self.rows.extend(sizeof(Row)))[0] = Row(-INFINITY, INFINITY, name)
        self.row_count += 1
        return self.row_count - 1

    cdef int32_t add_column(self, Text name) except -1:
        (<Column*>self.columns.extend(sizeof(Column)))[0] = Column(0, 0, INFINITY, 0, 0, 0, 0)
        return self.add_name(self.column_names, name)

    cdef int add_entry(self, int32_t row, int32_t column, double value) except -1:
        if self.entry_count == self.max_entries:
            self.fail(f"the model has more than the limit of {self.max_entries:,} nonzeros")
        self.entry_count += 1
        (<int32_t*>self.entry_rows.extend(sizeof(int32_t)))[0] = row
        (<int32_t*>self.entry_columns.extend(sizeof(int32_t)))[0] = column
        (<double*>self.entry_values.extend(sizeof(double)))[0] = value
        return 0

    cdef int check_bounds(self, double lower, double upper) except -1:
        if lower >= 1e30 or upper <= -1e30:
            self.fail("no value can meet a lower bound of +infinity or an upper bound of -infinity")
        return 0

    def take_rows(self):
        """The rows as records, and their names with a line feed after each."""
        cdef Buffer letters = Buffer()
        cdef Text name
        cdef int32_t i, index
        for i in range(self.row_count):
            index = row_at(self, i).name
            name = self.row_names.text(index) if index >= 0 else Text(b"\n", 0)
            memcpy(letters.extend(name.size + 1), name.start, name.size + 1)
        self.row_names = None
        return np.frombuffer(self.rows.finish(), ROW), bytes(letters.finish())

    def take_ranges(self):
        return np.frombuffer(self.ranges.finish(), RANGE).copy()

    def take_columns(self):
        letters, self.column_names = self.column_names.letters.finish(), None
        return np.frombuffer(self.columns.finish(), COLUMN), bytes(letters)

    def take_entries(self):
        rows = np.frombuffer(self.entry_rows.finish(), np.int32)
        columns = np.frombuffer(self.entry_columns.finish(), np.int32)
        return np.frombuffer(self.entry_values.finish(), np.float64), (rows, columns)
