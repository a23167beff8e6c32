# One pass over a text file, for what must be known before it is parsed.

cimport cython
from libc.string cimport memchr


@cython.final
cdef class Survey:
    """Takes a file piece by piece. Commas, semicolons, tabs and bars all count as marks."""

    cdef readonly Py_ssize_t lines
    cdef Py_ssize_t fewest, most, marks, quotes
    cdef bint unusual, quoted_break, line_begun

    def read(self, const unsigned char[::1] piece):
        """Returns whether the file is still ASCII, without zero bytes."""
        cdef const unsigned char* start = &piece[0] if piece.shape[0] else NULL
        cdef const unsigned char* line_end
        cdef Py_ssize_t size, left = piece.shape[0]
        with nogil:
            while left:
                line_end = <const unsigned char*>memchr(start, c"\n", left)
                size = line_end + 1 - start if line_end else left
                self.count(start, size)
                start, left, self.line_begun = start + size, left - size, not line_end
                if line_end:
                    self.fewest = min(self.fewest, self.marks) if self.lines else self.marks
                    self.most = max(self.most, self.marks)
                    self.quoted_break |= self.quotes % 2
                    self.lines += 1
                    self.marks = self.quotes = 0
        return not self.unusual

    cdef void count(self, const unsigned char* text, Py_ssize_t size) noexcept nogil:
        # Byte-sized counters over short stretches let the compiler use full vectors.
        cdef unsigned char marks, quotes = 0, bits = 0, letter
        cdef Py_ssize_t i, stretch
        while size:
            stretch, marks = min(size, 240), 0
            for i in range(stretch):
                letter = text[i]
                marks += <int>(letter == c",") + <int>(letter == c";") + <int>(letter == c"\t") + <int>(letter == c"|")
                quotes += letter == c'"'
                bits |= letter | <unsigned char>(letter - 1)
            self.marks += marks
            text, size = text + stretch, size - stretch
        self.quotes += quotes
        self.unusual |= bits >> 7

    def is_rectangular(self, Py_ssize_t width):
        """Whether every line is one row, with the marks for `width` cells."""
        last_fits = not self.line_begun or self.marks == width - 1
        return self.fewest == self.most == width - 1 and last_fits and not self.quoted_break
