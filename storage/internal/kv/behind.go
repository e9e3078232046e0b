package kv

import "io"

// behindBytes is the size of each of the two buffers.
const behindBytes = 1 << 20

// behind is a buffered writer whose full buffer another goroutine writes out, while the next one fills.
// An error stays, and shows in a later Write or in Flush.
type behind struct {
	out            io.Writer
	filling, spare []byte
	done           chan error // not nil while the spare buffer is being written
	err            error
}

func (b *behind) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0 && b.err == nil; {
		n := min(len(rest), behindBytes-len(b.filling))
		if b.filling, rest = append(b.filling, rest[:n]...), rest[n:]; len(b.filling) == behindBytes {
			b.start()
		}
	}
	return len(data), b.err
}

func (b *behind) start() {
	if b.wait(); b.err != nil || len(b.filling) == 0 {
		return
	}
	full, done := b.filling, make(chan error, 1)
	b.filling, b.spare, b.done = b.spare[:0], full, done
	go func() {
		_, err := b.out.Write(full)
		done <- err
	}()
}

func (b *behind) wait() {
	if b.done != nil {
		b.err, b.done = <-b.done, nil
	}
}

// Flush returns once all has been written.
func (b *behind) Flush() error {
	b.start()
	b.wait()
	return b.err
}
