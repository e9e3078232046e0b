package column

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"iter"
	"os"
	"time"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// manifest is the checkpoint file: where in the scratch file the log and the live columns lie. The
// file has the end of their list, then the rest in msgpack, then the length of that in four bytes.
type manifest struct {
	Progress Progress
	Midstep  bool
	// The list has, as varints, for each column its id (0 for the log) and number of blocks, and for
	// each block its rows, words, live rows, offset, size and checksum. All but its end is in Pieces of
	// the scratch file, each an offset, size and checksum.
	Pieces  [][3]int64 `msgpack:",omitempty"`
	Columns []byte     `msgpack:"-"`
}

// pieceBytes is about the size of a piece of the list.
const pieceBytes = 256 << 10

func extentOf(piece [3]int64) extent { return extent{piece[0], uint32(piece[1]), uint32(piece[2])} }

// put adds numbers to the list.
func (m *manifest) put(s *scratch, numbers ...int64) {
	for _, n := range numbers {
		m.Columns = binary.AppendUvarint(m.Columns, uint64(n))
	}
	if len(m.Columns) >= pieceBytes {
		e, err := s.write(m.Columns)
		check(err)
		m.Pieces, m.Columns = append(m.Pieces, [3]int64{e.offset, int64(e.size), int64(e.crc)}), m.Columns[:0]
	}
}

// numbers yields what was put.
func (m *manifest) numbers(s *scratch) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for i := range len(m.Pieces) + 1 {
			list := m.Columns
			if i < len(m.Pieces) {
				var err error
				list, err = s.read(nil, extentOf(m.Pieces[i]))
				check(err)
			}
			for n, size := binary.Uvarint(list); size > 0; n, size = binary.Uvarint(list) {
				if list = list[size:]; !yield(int64(n)) {
					return
				}
			}
		}
	}
}

// free leaves the pieces to the checkpoint that holds them.
func (m *manifest) free(s *scratch) {
	for _, piece := range m.Pieces {
		s.free(extentOf(piece))
	}
}

// checkpoint makes the job durable up to the last step. The previous checkpoint stays whole until
// this one has replaced it.
func (j *Job) checkpoint() {
	started := time.Now()
	if j.syncHook != nil {
		check(j.syncHook())
	}
	j.flushLog()
	m := manifest{Midstep: j.midstep}
	j.saveColumn(&m, 0, j.log)
	for id, c := range j.columns {
		if id > 0 && c.blocks.Len() > 0 {
			j.saveColumn(&m, id, c)
		}
	}
	failpoint.Hit("checkpoint/written")
	if file := j.cache.scratch.file; file != nil {
		check(scratchError(file.Sync()))
	}
	j.progress.Scratch = j.cache.scratch.bytes()
	m.Progress = j.progress
	rest, err := msgpack.Marshal(m)
	check(err)
	content := binary.LittleEndian.AppendUint32(append(m.Columns, rest...), uint32(len(rest)))
	check(scratchError(disk.WriteSealed(j.config.Path+".checkpoint", content)))
	failpoint.Hit("checkpoint/replaced")
	j.cache.scratch.hold()
	m.free(&j.cache.scratch)
	j.schedule(min(j.period+j.period/2, j.config.Interval), time.Since(started))
}

// schedule sets the time of the next checkpoint, so that it is complete when a period ends if it
// takes as long as expected. On a disk so slow that it cannot be, the job still gets half the time.
func (j *Job) schedule(period, expected time.Duration) {
	if j.period, j.due = period, time.Now(); period > 0 {
		j.due = j.due.Add(max(period-expected, expected))
	}
}

// hurry sets the disk to work on the scratch file as a checkpoint nears, so that its sync finds little
// to do. Earlier, most of what it wrote would be dead by then.
func (j *Job) hurry(now time.Time) {
	lead := j.config.Interval / 6
	if j.durable() && j.due.Sub(now) < lead && now.Sub(j.hurried) > max(lead/8, 100*time.Millisecond) {
		j.hurried = now
		go disk.StartWriting(j.config.Path + ".scratch")
	}
}

// scheduleFirst is schedule before any checkpoint of this run has been timed. A job that was stopped
// once may soon be again, so a resumed one starts with short periods.
func (j *Job) scheduleFirst() {
	period := j.config.Interval
	if j.resumed {
		period /= 2
	}
	j.schedule(period, min(period/2, time.Second))
}

func (j *Job) saveColumn(m *manifest, id int, c *Column) {
	cache := j.cache
	cache.mu.Lock()
	defer cache.mu.Unlock()
	m.put(&cache.scratch, int64(id), int64(c.blocks.Len()))
	for _, b := range c.blocks.Items {
		if f := b.frame; f != nil && !f.clean {
			cache.hold(f)
			cache.save(f)
			cache.release(f)
		}
		m.put(&cache.scratch, int64(b.rows), int64(b.words), int64(b.live), b.extent.offset, int64(b.extent.size), int64(b.extent.crc))
	}
}

func readManifest(path string) (m manifest, err error) {
	content, err := disk.ReadSealed(path + ".checkpoint")
	if err != nil && !errors.Is(err, fault.ErrDamaged) {
		return m, err
	}
	if end := len(content) - 4; end >= 0 {
		if start := end - int(binary.LittleEndian.Uint32(content[end:])); start >= 0 && start <= end && msgpack.Unmarshal(content[start:end], &m) == nil {
			m.Columns = content[:start]
			return m, nil
		}
	}
	return m, fault.Spoiled("the checkpoint %s is damaged", path)
}

// Checkpointed returns the progress at the last checkpoint of the job with this [Config.Path].
func Checkpointed(path string) (Progress, error) {
	m, err := readManifest(path)
	return m.Progress, err
}

// restore loads the checkpoint, if there is one, and starts the replay.
func (j *Job) restore() {
	if !j.durable() {
		return
	}
	j.log = &Column{job: j}
	j.scheduleFirst()
	j.register(j.log)
	m, err := readManifest(j.config.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	check(fault.Wrap(err, "reading a checkpoint"))
	s := &j.cache.scratch
	if bytes.Equal(m.Columns, []byte{0, 0}) && len(m.Pieces) == 0 { // an empty log, and nothing else
		return
	} else if s.file, err = os.OpenFile(j.config.Path+".scratch", os.O_RDWR, 0); err != nil {
		check(fault.Spoiled("the checkpoint has lost its scratch file: %w", err))
	}
	j.restoreColumns(m.numbers(s))
	j.resumed, j.midstep = j.replaying(), m.Midstep && j.replaying()
	for _, piece := range m.Pieces {
		s.claim(extentOf(piece))
	}
	check(fault.Wrap(s.adopt(), "opening a checkpoint"))
	m.free(s)
}

func (j *Job) restoreColumns(list iter.Seq[int64]) {
	var c *Column
	var blocks int64 // that c still lacks
	f := make([]int64, 0, 6)
	for n := range list {
		switch f = append(f, n); {
		case blocks == 0 && len(f) == 2:
			c, blocks, f = &Column{job: j, id: int(f[0])}, f[1], f[:0]
			if c.id == 0 && blocks > 0 {
				j.past = &cursor{column: c}
			}
			j.register(c)
		case len(f) == 6:
			b := c.attach(block{rows: uint32(f[0]), words: uint32(f[1]), live: uint32(f[2]), extent: extentOf([3]int64(f[3:]))})
			if blocks, f = blocks-1, f[:0]; b.extent.size > 0 {
				j.cache.scratch.claim(b.extent)
			}
		}
	}
	if blocks > 0 || len(f) > 0 {
		check(fault.Spoiled("the checkpoint %s is cut short", j.config.Path))
	}
}

// Checkpoint writes a checkpoint now, if the job is resumable. It is for a job about to fail for a
// cause that can be mended, and does nothing after [Job.Guard].
func (j *Job) Checkpoint() {
	if j.durable() && j.depth == 0 && !j.replaying() && j.syncHook == nil {
		j.midstep = true
		j.checkpoint()
	}
}
