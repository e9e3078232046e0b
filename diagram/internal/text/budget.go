package text

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/dustin/go-humanize"
)

// ErrMemory is matched by the error for a file that needs more memory than its budget has.
var ErrMemory = errors.New("the memory budget is too small for the file")

// A Budget is the memory that readers may keep, and the context that stops them. Several files may
// share one. A nil Budget has no limit and never stops.
type Budget struct {
	ctx   context.Context
	total int64
	held  atomic.Int64
}

// NewBudget returns a budget of so many bytes.
func NewBudget(ctx context.Context, bytes int64) *Budget { return &Budget{ctx: ctx, total: bytes} }

// Take charges bytes to the budget, unless it lacks them.
func (b *Budget) Take(bytes int64) bool {
	if b != nil && b.held.Add(bytes) > b.total {
		b.held.Add(-bytes)
		return false
	}
	return true
}

// Release gives back what Take charged.
func (b *Budget) Release(bytes int64) {
	if b != nil {
		b.held.Add(-bytes)
	}
}

// Held returns the bytes that are charged.
func (b *Budget) Held() int64 {
	if b == nil {
		return 0
	}
	return b.held.Load()
}

func (b *Budget) stopped() error {
	if b == nil || b.ctx.Err() == nil {
		return nil
	}
	return context.Cause(b.ctx)
}

// An Input is the decoded text of a file, read under a budget. A [Scanner] on it keeps that budget.
type Input struct {
	budget  *Budget
	raw     io.Reader
	text    *bufio.Reader // nil until it is first asked for
	unicode bool          // the file has a byte-order mark, or is in UTF-16 or UTF-32
	err     error
}

// NewInput puts a file under a budget.
func NewInput(r io.Reader, b *Budget) *Input {
	if b != nil {
		r = Interruptible(b.ctx, r)
	}
	return &Input{budget: b, raw: r}
}

// Budget returns the budget, for the files to which this one refers.
func (in *Input) Budget() *Budget { return in.budget }

func (in *Input) open(limit int64) error {
	if in.text == nil && in.err == nil {
		in.text, in.unicode, in.err = decode(in.raw, limit, in.budget)
	}
	return in.blame(in.err)
}

// blame puts the end of the context before the faults that it causes in a decompressor.
func (in *Input) blame(err error) error {
	if stop := in.budget.stopped(); stop != nil {
		return stop
	}
	return err
}

// Head returns the first 64 KiB of the text, or all there is, and leaves it unread. It drops a
// fault, which Read gives again.
func (in *Input) Head() []byte {
	if in.open(MaxLoaded) != nil {
		return nil
	}
	return peek(in.text, bufferSize)
}

// Read reads the text: decompressed, and in UTF-8 unless the file has an 8-bit encoding.
func (in *Input) Read(p []byte) (int, error) {
	if err := in.open(MaxLoaded); err != nil {
		return 0, err
	}
	n, err := in.text.Read(p)
	return n, in.blame(err)
}

// Interruptible returns a reader that fails with the context's cause once that has ended, also while
// it waits for a pipe or a terminal. The read that it then abandons goes on until r yields.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return &interruptible{ctx: ctx, r: r}
		}
	}
	return &interruptible{ctx: ctx, r: r, own: make([]byte, bufferSize)}
}

type interruptible struct {
	ctx context.Context
	r   io.Reader
	own []byte // what an abandoned read may still write to; nil if r never waits
}

func (i *interruptible) Read(p []byte) (int, error) {
	if i.ctx.Err() != nil {
		return 0, context.Cause(i.ctx)
	} else if i.own == nil {
		return i.r.Read(p)
	}
	own := i.own[:min(len(p), len(i.own))]
	n, err := Await(i.ctx, func() (int, error) { return i.r.Read(own) })
	return copy(p, own[:n]), err
}

// Await returns what a blocking call does, or the context's cause if that comes first.
func Await[T any](ctx context.Context, call func() (T, error)) (T, error) {
	var (
		value, none T
		err         error
		done        = make(chan struct{})
	)
	go func() {
		defer close(done)
		value, err = call()
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// Hold charges bytes that the parser keeps to the budget. If that lacks them, the scanner fails.
func (s *Scanner) Hold(bytes int64) bool {
	if s.err == nil && !s.budget.Take(bytes) {
		s.stop(readError{s.Fault(s.lastLine, "the file needs more than the %s of memory that the budget leaves for reading",
			humanize.IBytes(uint64(s.budget.total))), ErrMemory})
	}
	return s.err == nil
}

// Release gives back what Hold charged.
func (s *Scanner) Release(bytes int64) { s.budget.Release(bytes) }

// Budget returns the scanner's budget, which may be nil.
func (s *Scanner) Budget() *Budget { return s.budget }

// Append is append that charges the list's array to the budget. If that lacks room, the scanner
// fails and the list stays as it was.
func Append[S ~[]T, T any](s *Scanner, list S, item T) S {
	if len(list) == cap(list) {
		if list = Grow(s, list, 1); len(list) == cap(list) {
			return list
		}
	}
	return append(list, item)
}

// Grow makes room for n more items, as Append does.
func Grow[S ~[]T, T any](s *Scanner, list S, n int) S {
	if len(list)+n <= cap(list) {
		return list
	}
	var item T
	size, room := int64(unsafe.Sizeof(item)), max(len(list)+n, cap(list)+cap(list)/2+4)
	if !s.Hold(size * int64(room)) { // both arrays are alive during the copy
		return list
	}
	s.Release(size * int64(cap(list)))
	return append(make(S, 0, room), list...)
}
