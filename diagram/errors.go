package diagram

import "fmt"

// An InputError is a fault in a file, with its place.
type InputError struct {
	File  string // as the caller named it
	Line  int    // from 1; 0 when the fault has no line
	Cause string
}

// Error returns "file:line: cause".
func (e *InputError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.File, e.Cause)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}
