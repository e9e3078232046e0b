package text

import (
	"fmt"
	"io"

	"github.com/strata-dd/strata/diagram"
)

// bufferSize also bounds a word: a longer one comes in pieces, of which no reader takes the first
// for a keyword, a number or a name.
const bufferSize = 64 << 10

const blanks = " \t\v\f\x1a" // DOS ends a file with 0x1a

// The classes of bytes.
const (
	letter = iota
	blank
	newline
)

// A Scanner yields the words of a file line by line. Its first fault sticks, and from then on the
// file seems to have ended, so a parser asks Err once a record and not once a word.
type Scanner struct {
	name     string
	in       *Input
	budget   *Budget
	buf      []byte // what has been read; the cursor is at pos
	pos      int
	long     []byte // the last line that Text returned
	before   int64  // bytes that have left buf
	eof      bool
	line     int // of the cursor; 0 before the first call of Line
	lastLine int // the last that was not blank
	class    [256]uint8
	err      error
}

// NewScanner returns a scanner for a file that may decompress to at most limit bytes. If r is an
// [Input], the scanner keeps its budget.
func NewScanner(r io.Reader, name string, limit int64) *Scanner {
	s := &Scanner{name: name, buf: make([]byte, 0, bufferSize)}
	s.Separate(blanks)
	s.class['\n'], s.class['\r'] = newline, newline
	in, ok := r.(*Input)
	if !ok {
		in = NewInput(r, nil)
	}
	s.in, s.budget = in, in.budget
	if err := in.open(limit); err != nil {
		s.failRead(err)
	}
	return s
}

// Unicode reports whether the file's first bytes have shown its encoding, so that the text is in UTF-8.
func (s *Scanner) Unicode() bool { return s.in.unicode }

// Separate makes the given bytes count as blanks.
func (s *Scanner) Separate(characters string) {
	for _, c := range []byte(characters) {
		s.class[c] = blank
	}
}

// fill moves the bytes from the cursor on to the front and reads more. It reports whether any came.
func (s *Scanner) fill() bool {
	if s.eof {
		return false
	}
	s.before += int64(s.pos)
	kept := copy(s.buf, s.buf[s.pos:])
	s.buf, s.pos = s.buf[:kept], 0
	if kept == cap(s.buf) {
		return false
	}
	n, err := 0, error(nil)
	for tries := 0; n == 0 && err == nil; tries++ {
		if n, err = s.in.Read(s.buf[kept:cap(s.buf)]); tries == 100 {
			err = io.ErrNoProgress
		}
	}
	if ended(err) {
		s.eof = true
	} else if err != nil {
		s.failRead(err)
		return false
	}
	s.buf = s.buf[:kept+n]
	return n > 0
}

func (s *Scanner) available() bool { return s.pos < len(s.buf) || s.fill() }

// Line drops the rest of the line and moves to the first word of the next that has one. It returns
// false at the end of the file and after a fault.
func (s *Scanner) Line() bool {
	if s.line == 0 {
		s.line = 1
	} else {
		for s.available() && s.class[s.buf[s.pos]] != newline {
			s.pos++
		}
	}
	for previous := byte(0); s.available(); s.pos++ {
		c := s.buf[s.pos]
		if s.class[c] == letter {
			s.lastLine = s.line
			return true
		}
		if c == '\r' || c == '\n' && previous != '\r' {
			s.line++
		}
		previous = c
	}
	return false
}

// More skips blanks and reports whether the line has another word.
func (s *Scanner) More() bool {
	for ; s.available(); s.pos++ {
		if class := s.class[s.buf[s.pos]]; class != blank {
			return class == letter
		}
	}
	return false
}

// Gap skips blanks and returns their number.
func (s *Scanner) Gap() (n int) {
	for ; s.available() && s.class[s.buf[s.pos]] == blank; s.pos++ {
		n++
	}
	return n
}

// Peek returns the first byte of the line's next word, in lower case, or '\n' if there is none.
func (s *Scanner) Peek() byte {
	if !s.More() {
		return '\n'
	}
	return lower(s.buf[s.pos])
}

// PeekWord returns what Word would, and leaves it unread.
func (s *Scanner) PeekWord() []byte {
	word := s.Word()
	s.pos -= len(word)
	return word
}

// Word returns the line's next word, or nil. It is valid until the scanner's next call.
func (s *Scanner) Word() []byte {
	if !s.More() {
		return nil
	}
	n := 0
	for (s.pos+n < len(s.buf) || s.fill()) && s.class[s.buf[s.pos+n]] == letter {
		n++
	}
	if s.err != nil {
		return nil
	}
	s.pos += n
	return s.buf[s.pos-n : s.pos]
}

// Offset returns how many bytes of the decoded text lie before the cursor.
func (s *Scanner) Offset() int64 { return s.before + int64(s.pos) }

// SkipTo moves the cursor forward to an offset, which lies in the given line.
func (s *Scanner) SkipTo(offset int64, line int) {
	for s.Offset() < offset && s.available() {
		s.pos = int(min(offset-s.before, int64(len(s.buf))))
	}
	s.line, s.lastLine = line, line
}

// Ahead returns the bytes from the cursor on, for a binary format: n at least, unless the file ends.
// They are valid until the scanner's next call, and Advance passes over them.
func (s *Scanner) Ahead(n int) []byte {
	for len(s.buf)-s.pos < n && s.fill() {
	}
	return s.buf[s.pos:]
}

// Advance moves the cursor over n of the bytes that Ahead returned.
func (s *Scanner) Advance(n int) { s.pos = min(s.pos+n, len(s.buf)) }

// LineNumber returns the number of the last line that Line moved to.
func (s *Scanner) LineNumber() int { return s.lastLine }

// Fault returns an error at a line, or at none if that is 0, without failing the scanner.
func (s *Scanner) Fault(line int, format string, args ...any) error {
	return &diagram.InputError{File: s.name, Line: line, Cause: fmt.Sprintf(format, args...)}
}

// Fail records a fault in the current line, unless there has been one before.
func (s *Scanner) Fail(format string, args ...any) { s.FailAt(s.lastLine, format, args...) }

// FailAt is Fail for another line, or for none if that is 0.
func (s *Scanner) FailAt(line int, format string, args ...any) {
	if s.err == nil {
		s.stop(s.Fault(line, format, args...))
	}
}

// FailWith is Fail for an error from elsewhere.
func (s *Scanner) FailWith(err error) {
	if s.err == nil {
		s.stop(err)
	}
}

func (s *Scanner) failRead(err error) { s.stop(readError{s.Fault(0, "%v", err), err}) }

func (s *Scanner) stop(err error) { s.err, s.eof, s.buf, s.pos = err, true, s.buf[:0], 0 }

// Err returns the first fault, in which errors.As finds a [diagram.InputError].
func (s *Scanner) Err() error { return s.err }

// A readError is an input error that keeps its cause, which may be a cancelled context.
type readError struct{ input, cause error }

func (e readError) Error() string   { return e.input.Error() }
func (e readError) Unwrap() []error { return []error{e.input, e.cause} }
