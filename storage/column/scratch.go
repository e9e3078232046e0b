package column

import (
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/spill"
)

const (
	segmentBytes = 1 << 20
	// spareSegments stay allocated when they fall empty: rewriting them is cheaper than new room.
	spareSegments = 64
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// An extent is where a block lies in the scratch file. Its size is 0 if it lies nowhere.
type extent struct {
	offset    int64
	size, crc uint32
}

// scratch is a job's one file of evicted blocks. It is filled a segment at a time, and a segment is
// reused once neither a live block nor the last checkpoint refers to it.
type scratch struct {
	open func() (*os.File, error) // called at the first write

	mu       sync.Mutex
	file     *os.File
	segments spill.Array[segment]
	spare    []int            // empty segments that still have their room on disk
	holes    spill.Array[int] // empty segments that do not
	doomed   spill.Array[int] // empty segments on their way there
	puncher  sync.WaitGroup
	current  int   // the segment being filled, which counts as a live block of its own
	filled   int64 // 0 when there is none
	wasted   int   // segments that only the last checkpoint needs
	thrifty  bool  // the job is filling the store, and spares would only add to its peak
}

type segment struct {
	live int32
	held bool // by the last checkpoint
}

func (e extent) segments() (first, last int) {
	return int(e.offset / segmentBytes), int((e.offset + int64(e.size) - 1) / segmentBytes)
}

func (s *scratch) write(data []byte) (extent, error) {
	e, file, err := s.allocate(len(data))
	if err == nil {
		e.crc = crc32.Checksum(data, castagnoli)
		_, err = file.WriteAt(data, e.offset)
	}
	return e, scratchError(err)
}

func scratchError(err error) error { return disk.Explain(err, "writing scratch data") }

func (s *scratch) allocate(size int) (e extent, file *os.File, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		if s.file, err = s.open(); err != nil {
			return e, nil, err
		}
	}
	if size > segmentBytes || len(s.spare) == 0 && (s.filled == 0 || s.filled+int64(size) > segmentBytes) { // the file grows
		if err := disk.NeedRoom(filepath.Dir(s.file.Name()), disk.Margin+int64(size)); err != nil {
			return e, nil, err
		}
	}
	if size > segmentBytes {
		e = extent{offset: int64(s.segments.Len()) * segmentBytes, size: uint32(size)}
	} else {
		if s.filled == 0 || s.filled+int64(size) > segmentBytes {
			s.startSegment()
		}
		e = extent{offset: int64(s.current)*segmentBytes + s.filled, size: uint32(size)}
		s.filled += int64(size)
	}
	s.claim(e)
	return e, s.file, nil
}

func (s *scratch) startSegment() {
	if s.filled > 0 {
		s.drop(s.current)
	}
	switch {
	case len(s.spare) > 0:
		s.current, s.spare = s.spare[len(s.spare)-1], s.spare[:len(s.spare)-1]
	case s.holes.Len() > 0:
		s.current = s.holes.Pop()
	default:
		s.current = s.segments.Len()
		s.segments.Append(segment{})
	}
	s.segments.Items[s.current].live++
	s.filled = 0
}

func (s *scratch) claim(e extent) {
	first, last := e.segments()
	for s.segments.Len() <= last {
		s.segments.Append(segment{})
	}
	for i := first; i <= last; i++ {
		s.segments.Items[i].live++
	}
}

func (s *scratch) free(e extent) {
	if e.size == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	first, last := e.segments()
	for i := first; i <= last; i++ {
		s.drop(i)
	}
}

func (s *scratch) drop(i int) {
	if s.segments.Items[i].live--; s.segments.Items[i] == (segment{}) {
		s.recycle(i)
	} else if s.segments.Items[i].live == 0 {
		s.wasted++
	}
}

func (s *scratch) recycle(i int) {
	if len(s.spare) < spareSegments && !s.thrifty {
		s.spare = append(s.spare, i)
		return
	}
	if s.doomed.Append(i); s.doomed.Len() == 1 {
		s.puncher.Go(s.punch)
	}
}

// punch turns the doomed segments into holes, beside the job, which would otherwise wait for the kernel.
func (s *scratch) punch() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for done := 0; done < s.doomed.Len(); done++ {
		i := s.doomed.At(done)
		s.mu.Unlock()
		disk.Punch(s.file, int64(i)*segmentBytes, segmentBytes)
		s.mu.Lock()
		s.holes.Append(i)
	}
	s.doomed.Items = s.doomed.Items[:0]
}

// hold protects the live segments for a checkpoint just written, and lets go of the one before.
func (s *scratch) hold() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wasted = 0
	for i, was := range s.segments.Items {
		if s.segments.Items[i].held = was.live > 0; was.held && was.live == 0 {
			s.recycle(i)
		}
	}
}

// economize gives up the spare segments, now and from now on.
func (s *scratch) economize() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.thrifty = true
	for _, i := range s.spare {
		s.recycle(i)
	}
	s.spare = nil
}

// wasteful reports whether a thrifty job should replace its checkpoint for the room that this frees.
func (s *scratch) wasteful() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.thrifty && s.wasted > max(spareSegments/2, s.segments.Len()/8)
}

// adopt takes over the file of a checkpoint whose extents have been claimed.
func (s *scratch) adopt() error {
	for i := range s.segments.Items {
		s.segments.Items[i].held = true
	}
	s.hold()
	s.puncher.Wait()
	end := int64(s.segments.Len()) * segmentBytes
	info, err := s.file.Stat()
	if err == nil && info.Size() > end {
		err = s.file.Truncate(end)
	}
	return err
}

func (s *scratch) read(buffer []byte, e extent) ([]byte, error) {
	buffer = slices.Grow(buffer[:0], int(e.size)+slack)[:e.size]
	if _, err := s.file.ReadAt(buffer, e.offset); err != nil {
		return nil, fault.Spoiled("the scratch file %s is cut short or unreadable: %w", s.file.Name(), err)
	}
	if crc32.Checksum(buffer, castagnoli) != e.crc {
		return nil, fault.Spoiled("the scratch file %s is damaged at byte %d", s.file.Name(), e.offset)
	}
	return buffer, nil
}

// bytes returns the room that the file takes on disk, to the nearest segment.
func (s *scratch) bytes() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return int64(s.segments.Len()-s.holes.Len()) * segmentBytes
}
