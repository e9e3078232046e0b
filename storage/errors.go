package storage

import (
	"errors"
	"fmt"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
)

var (
	// ErrStore is matched by every error that comes from the store or the disk, not from the input.
	ErrStore = fault.ErrStore
	// ErrDamaged is matched, beside ErrStore, by errors that report damaged data.
	ErrDamaged = fault.ErrDamaged
	// ErrNotFound is matched by the error for a reference, an address or a job that is not there.
	ErrNotFound = errors.New("not found")
	// ErrMemory is matched by the error of a call whose resident part outgrows [Options.Memory].
	ErrMemory = column.ErrMemory
)

type notFound struct{ error }

func (notFound) Is(target error) bool { return target == ErrNotFound }

func notFoundf(format string, args ...any) error { return notFound{fmt.Errorf(format, args...)} }

// A StoppedError says that a job has not finished and can be resumed, by making the same call again
// or by its ID.
type StoppedError struct {
	Job   string
	Cause error // the context's cause, a full disk or other trouble with the store, or too small a memory budget
}

func (e *StoppedError) Error() string { return fmt.Sprintf("job %s stopped: %v", e.Job, e.Cause) }

// Unwrap returns the cause.
func (e *StoppedError) Unwrap() error { return e.Cause }
