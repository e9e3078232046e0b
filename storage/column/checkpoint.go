package column

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// manifest is the checkpoint file: where in the scratch file the log and the live columns lie. The
// file has the columns, then the rest in msgpack, then the length of that in four bytes.
type manifest struct {
	Progress Progress
	Midstep  bool
	// Columns has, as varints, for each column its id (0 for the log) and number of blocks, and for
	// each block its rows, words, live rows, offset, size and checksum.
	Columns []byte `msgpack:"-"`
}

// checkpoint makes the job durable up to the last step. The previous checkpoint stays whole until
// this one has replaced it.
func (j *Job) checkpoint() {
	started := time.Now()
	if j.syncHook != nil {
		check(j.syncHook())
	}
	j.flushLog()
	const usualEntry = 24 // bytes; the list is long, and is not to be copied
	entries := 16
	for _, c := range j.columns {
		entries += 1 + len(c.blocks)
	}
	list := j.saveColumn(make([]byte, 0, usualEntry*entries), 0, j.log)
	for id, c := range j.columns {
		if id > 0 && len(c.blocks) > 0 {
			list = j.saveColumn(list, id, c)
		}
	}
	failpoint.Hit("checkpoint/written")
	if file := j.cache.scratch.file; file != nil {
		check(scratchError(file.Sync()))
	}
	j.progress.Scratch = j.cache.scratch.bytes()
	rest, err := msgpack.Marshal(manifest{Progress: j.progress, Midstep: j.midstep})
	check(err)
	content := binary.LittleEndian.AppendUint32(append(list, rest...), uint32(len(rest)))
	check(scratchError(disk.WriteSealed(j.config.Path+".checkpoint", content)))
	failpoint.Hit("checkpoint/replaced")
	j.cache.scratch.hold()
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

func (j *Job) saveColumn(list []byte, id int, c *Column) []byte {
	cache := j.cache
	cache.mu.Lock()
	defer cache.mu.Unlock()
	list = binary.AppendUvarint(binary.AppendUvarint(list, uint64(id)), uint64(len(c.blocks)))
	for _, b := range c.blocks {
		if f := b.frame; f != nil && !f.clean {
			cache.hold(f)
			cache.save(f)
			cache.release(f)
		}
		for _, field := range [...]int64{int64(b.rows), int64(b.words), int64(b.live), b.extent.offset, int64(b.extent.size), int64(b.extent.crc)} {
			list = binary.AppendUvarint(list, uint64(field))
		}
	}
	return list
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
	next := func() int64 {
		value, size := binary.Uvarint(m.Columns)
		if size <= 0 {
			check(fault.Spoiled("the checkpoint %s is cut short", j.config.Path))
		}
		m.Columns = m.Columns[size:]
		return int64(value)
	}
	for len(m.Columns) > 0 {
		c := &Column{job: j, id: int(next())}
		for range next() {
			b := &block{rows: uint32(next()), words: uint32(next()), live: uint32(next())}
			if b.extent = (extent{next(), uint32(next()), uint32(next())}); b.extent.size > 0 {
				j.cache.scratch.claim(b.extent)
			}
			c.attach(b)
		}
		if c.id == 0 && c.end > 0 {
			j.past = &cursor{column: c}
		}
		j.register(c)
	}
	if j.resumed = j.replaying(); j.resumed {
		j.midstep = m.Midstep
		file, err := os.OpenFile(j.config.Path+".scratch", os.O_RDWR, 0)
		if err != nil {
			check(fault.Spoiled("the checkpoint has lost its scratch file: %w", err))
		}
		check(fault.Wrap(j.cache.scratch.adopt(file), "opening a checkpoint"))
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
