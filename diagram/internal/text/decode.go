// Package text is the input layer under every reader. It undoes compression and character
// encodings, both told by content, and cuts what remains into lines and words in constant memory.
// What a parser keeps, it charges to a [Budget].
package text

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Limits on the decompressed size of a file.
const (
	MaxLoaded   = 4 << 30 // one that is held in memory: a formula, weights, a vtree or a list
	MaxStreamed = 1 << 40 // a diagram
)

// The sizes of a decompressor's window, which is its history.
const (
	freeWindow = 32 << 20  // a quarter of the smallest memory budget, which is not charged
	wideWindow = 128 << 20 // the most that is given without a budget: enough for zstd --long
)

var errWindow = errors.New("the window is too narrow")

// decode returns the text of r in UTF-8, or in whichever 8-bit encoding it has. It is known to be the former if
// the first bytes have shown an encoding.
func decode(r io.Reader, limit int64, budget *Budget) (text *bufio.Reader, known bool, err error) {
	buffered := func(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(&sticky{r: r}, bufferSize) }
	in := buffered(r)
	// A server that compresses a compressed file leaves two layers.
	for range 2 {
		kind, open := compression(peek(in, 6))
		if open == nil {
			break
		}
		a := &archive{kind: kind, limit: limit, budget: budget}
		if a.r, err = open(in, a); err != nil {
			return nil, false, a.damaged(err)
		}
		in = buffered(a)
	}
	head := peek(in, 265)
	if kind := container(head); kind != "" {
		return nil, false, fmt.Errorf("this is a %s archive; unpack it and give the file inside", kind)
	}
	if wide := wideEncoding(head); wide != nil {
		in, known = buffered(wide.NewDecoder().Reader(in)), true
	}
	const mark = "\ufeff"
	for string(peek(in, len(mark))) == mark {
		_, _ = in.Discard(len(mark))
		known = true
	}
	return in, known, nil
}

// peek returns up to n bytes. It drops the error, which a sticky reader gives again.
func peek(in *bufio.Reader, n int) []byte {
	head, _ := in.Peek(n)
	return head
}

func has(head []byte, magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }

func compression(head []byte) (string, func(*bufio.Reader, *archive) (io.Reader, error)) {
	skippableFrame := len(head) > 3 && head[0]&0xf0 == 0x50 && has(head[1:], "\x2a\x4d\x18")
	switch {
	case has(head, "\x1f\x8b"):
		return "gzip", func(r *bufio.Reader, _ *archive) (io.Reader, error) { return gzip.NewReader(r) }
	case has(head, "BZh"):
		return "bzip2", func(r *bufio.Reader, _ *archive) (io.Reader, error) { return bzip2.NewReader(r), nil }
	case has(head, xzMagic):
		return "xz", newXZ
	case has(head, "\x28\xb5\x2f\xfd") || skippableFrame:
		return "zstd", newZstd
	}
	return "", nil
}

func newZstd(r *bufio.Reader, a *archive) (io.Reader, error) {
	var first zstd.Header
	_ = first.Decode(peek(r, zstd.HeaderMaxSize)) // the decoder reports a fault
	claim := max(first.WindowSize, freeWindow)
	if first.SingleSegment {
		claim = max(first.FrameContentSize, freeWindow)
	}
	window := uint64(a.widen(int64(min(claim, MaxStreamed))))
	// With a concurrency of 1 the decoder starts no goroutine and needs no Close.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(window), zstd.WithDecoderMaxMemory(window))
}

func container(head []byte) string {
	switch {
	case has(head, "PK\x03\x04"):
		return "zip"
	case has(head, "7z\xbc\xaf"):
		return "7z"
	case len(head) > 257 && (has(head[257:], "ustar\x00") || has(head[257:], "ustar  \x00")):
		return "tar"
	}
	return ""
}

// wideEncoding tells UTF-16 and UTF-32 by their mark or by their first character, which every
// format takes from ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	switch {
	case len(head) < 2:
		return nil
	case has(head, "\xff\xfe\x00\x00") || head[0] != 0 && has(head[1:], "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has(head, "\x00\x00\xfe\xff") || has(head, "\x00\x00\x00") && len(head) > 3 && head[3] != 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has(head, "\xff\xfe") || head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has(head, "\xfe\xff") || head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// A sticky reader repeats its first error, so that none is lost to a look ahead.
type sticky struct {
	r   io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	if s.err != nil {
		s.r = nil // which frees a decompressor's window
	}
	return n, s.err
}

// An archive bounds a decompressor's window and output, and explains its errors.
type archive struct {
	kind        string
	r           io.Reader
	size, limit int64
	budget      *Budget
	charged     int64 // of the window, beyond freeWindow
}

// widen returns the window that a file gets for the one that it claims. That is all of it, if it
// leaves a quarter of the budget for the content.
func (a *archive) widen(claim int64) int64 {
	room := int64(wideWindow - freeWindow)
	if a.budget != nil {
		room = a.budget.total - a.budget.total/4
	}
	if extra := claim - freeWindow; extra > a.charged && extra <= room && a.budget.Take(extra-a.charged) {
		a.charged = extra
	}
	return min(claim, freeWindow+a.charged)
}

func (a *archive) Read(p []byte) (int, error) {
	n, err := a.r.Read(p)
	if a.size += int64(n); a.size > a.limit {
		return 0, fmt.Errorf("the %s archive expands to more than the limit of %d GiB", a.kind, a.limit>>30)
	}
	if ended(err) {
		a.budget.Release(a.charged)
	} else if err != nil {
		err = a.damaged(err)
	}
	return n, err
}

func (a *archive) damaged(err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s archive is truncated; fetch or copy it again", a.kind)
	case errors.Is(err, errWindow), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return readError{fmt.Errorf("the %s archive is damaged, or it needs a window of over %d MiB; decompress it with %[1]s and give the result",
			a.kind, (freeWindow+a.charged)>>20), ErrMemory}
	}
	return fmt.Errorf("the %s archive cannot be read: %w", a.kind, err)
}

// ended reports a clean end of input.
func ended(err error) bool {
	return err == io.EOF //nolint:errorlint // an error that wraps io.EOF is a failure
}
