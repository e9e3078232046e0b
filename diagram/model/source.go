package model

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// maxNesting bounds the recursion of the parsers.
const maxNesting = 10_000

// warning begins a note that doubts whether a file means what it says.
const warning = "warning: "

// A source is a file being read. After its first fault it seems to have ended.
type source struct {
	*text.Scanner
	name   string
	line   int // to which faults are attributed
	cursor int // the line that reading has reached, for the readers that count lines themselves
}

func newSource(r io.Reader, name string) *source {
	return &source{Scanner: text.NewScanner(r, name, text.MaxLoaded), name: name, cursor: 1}
}

func (s *source) ok() bool { return s.Err() == nil }

func (s *source) fail(format string, args ...any) {
	s.FailWith(&diagram.InputError{File: s.name, Line: s.line, Cause: fmt.Sprintf(format, args...)})
}

// remark returns a note on a line, or on the whole file if that is 0.
func (s *source) remark(line int, format string, args ...any) string {
	return s.Fault(line, format, args...).Error()
}

// backTo attributes what follows to a line that reading has left.
func (s *source) backTo(line int) (restore func()) {
	current := s.line
	s.line = line
	return func() { s.line = current }
}

// charge takes memory from the budget, or gives it back if negative.
func (s *source) charge(bytes int) { s.Hold(int64(bytes)) }

func (s *source) peek() (c byte, more bool) {
	if ahead := s.Ahead(1); len(ahead) > 0 {
		return ahead[0], true
	}
	return 0, false
}

func (s *source) at(prefix string) bool { return bytes.HasPrefix(s.Ahead(len(prefix)), []byte(prefix)) }

// include reads a further file under the same budget, and takes over its fault.
func (s *source) include(path string, read func(*source)) {
	const bufferBytes = 256 << 10
	if !s.Hold(bufferBytes) {
		return
	}
	defer s.Release(bufferBytes)
	if !exists(path) {
		s.fail("there is no file %s", path)
		return
	}
	file, err := os.Open(path)
	if err != nil {
		s.fail("%v", err)
		return
	}
	defer file.Close()
	included := newSource(text.NewInput(file, s.Budget()), path)
	if read(included); !included.ok() {
		s.FailWith(included.Err())
	}
	included.Scanner = s.Scanner // so that what refers to the file does not keep its buffers
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
