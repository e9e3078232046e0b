// Package text is the input layer under every reader. It undoes compression and character
// encodings, both told by content, and cuts what remains into lines and words in constant memory.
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

// maxWindow bounds a decompressor's history to a quarter of the smallest memory budget.
const maxWindow = 32 << 20

var errWindow = fmt.Errorf("it needs a window of over %d MiB", maxWindow>>20)

// decode returns the text of r in UTF-8, or in whichever 8-bit encoding it has.
func decode(r io.Reader, limit int64) (io.Reader, error) {
	in := bufio.NewReader(&sticky{r: r})
	// A server that compresses a compressed file leaves two layers.
	for range 2 {
		kind, open := compression(peek(in, 6))
		if open == nil {
			break
		}
		inner, err := open(in)
		if err != nil {
			return nil, damaged(kind, err)
		}
		in = bufio.NewReader(&sticky{r: &archive{kind: kind, r: inner, limit: limit}})
	}
	head := peek(in, 265)
	if kind := container(head); kind != "" {
		return nil, fmt.Errorf("this is a %s archive; unpack it and give the file inside", kind)
	}
	if wide := wideEncoding(head); wide != nil {
		in = bufio.NewReader(&sticky{r: wide.NewDecoder().Reader(in)})
	}
	const mark = "\ufeff"
	for string(peek(in, len(mark))) == mark {
		_, _ = in.Discard(len(mark))
	}
	return in, nil
}

// peek returns up to n bytes. It drops the error, which a sticky reader gives again.
func peek(in *bufio.Reader, n int) []byte {
	head, _ := in.Peek(n)
	return head
}

func has(head []byte, magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }

func compression(head []byte) (string, func(*bufio.Reader) (io.Reader, error)) {
	skippableFrame := len(head) > 3 && head[0]&0xf0 == 0x50 && has(head[1:], "\x2a\x4d\x18")
	switch {
	case has(head, "\x1f\x8b"):
		return "gzip", func(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) }
	case has(head, "BZh"):
		return "bzip2", func(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
	case has(head, xzMagic):
		return "xz", newXZ
	case has(head, "\x28\xb5\x2f\xfd") || skippableFrame:
		return "zstd", func(r *bufio.Reader) (io.Reader, error) {
			// With a concurrency of 1 the decoder starts no goroutine and needs no Close.
			return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
				zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
		}
	}
	return "", nil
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
	return n, s.err
}

// An archive bounds a decompressor's output and explains its errors.
type archive struct {
	kind        string
	r           io.Reader
	size, limit int64
}

func (a *archive) Read(p []byte) (int, error) {
	n, err := a.r.Read(p)
	if a.size += int64(n); a.size > a.limit {
		return 0, fmt.Errorf("the %s archive expands to more than the limit of %d GiB", a.kind, a.limit>>30)
	}
	if err != nil && !ended(err) {
		err = damaged(a.kind, err)
	}
	return n, err
}

func damaged(kind string, err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s archive is truncated; fetch or copy it again", kind)
	case errors.Is(err, errWindow), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the %s archive is damaged, or %w; decompress it with %[1]s and give the result", kind, errWindow)
	}
	return fmt.Errorf("the %s archive cannot be read: %w", kind, err)
}

// ended reports a clean end of input.
func ended(err error) bool {
	return err == io.EOF //nolint:errorlint // an error that wraps io.EOF is a failure
}
