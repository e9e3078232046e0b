package column

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/spill"
)

// Config gives a job its means.
type Config struct {
	// Memory is the bytes for blocks and tables together. Blocks shrink with it, so that a few
	// kilobytes put even a small job on every spill path.
	Memory  int64
	Threads int
	// Dir is where a job without a Path keeps its scratch file; by default, the temporary folder.
	Dir string
	// Path, if set, makes the job resumable. Its files are Path + ".scratch" and ".checkpoint".
	Path string
	// Interval is the time between checkpoints; 0 asks for one after every step.
	Interval time.Duration
	// Progress, if set, is called about ten times a second from the job's goroutine.
	Progress func(Progress)
}

// Progress says how far a job is.
type Progress struct {
	Phase         string
	Level, Levels int   // Levels is 0 where it is not known
	Nodes         int64 // made or visited so far
	Scratch       int64 // bytes on disk
	// Remaining is the estimated time to the job's end, or 0 if that is not known.
	Remaining time.Duration `msgpack:"-"`
}

// A Job runs one algorithm. Apart from Fail and Failf, its methods serve one goroutine.
type Job struct {
	ctx    context.Context
	config Config
	cache  *cache
	work   int64 // bytes for the table of Distinct or the buffers of Sort

	columns        map[int]*Column
	lastID, lastNo int         // of the columns in checkpoints, and (negated) of the others
	depth          int         // of steps within steps, which are not logged
	scopes         [][]*Column // what each open scope owns, the outermost first
	journal

	arena    arena
	table    table
	tasks    []*Task
	workers  []*worker
	queue    chan *Task // for the helpers, once there are any
	progress Progress
	reported time.Time
}

// abort carries an error up to Run.
type abort struct{ err error }

func check(err error) {
	if err != nil {
		panic(abort{err})
	}
}

// Run runs an algorithm, or resumes it from the checkpoint at config.Path. If the context ends, it
// writes a checkpoint and returns the context's cause. It leaves the files at Path to the caller.
func Run(ctx context.Context, config Config, algorithm func(*Job)) (err error) {
	blockWords := 4
	for blockWords < 1<<13 && int64(blockWords)*8*512 < config.Memory {
		blockWords *= 2
	}
	config.Threads = max(1, min(config.Threads, 2+int(config.Memory/(6*threadBytes))))
	config.Memory -= int64(max(0, config.Threads-2)) * threadBytes
	j := &Job{ctx: ctx, config: config, cache: new(cache), work: workShare(config.Memory), columns: map[int]*Column{}}
	j.arena.work, j.table.arena = &j.work, &j.arena
	j.cache.init(config.Memory-j.work, blockWords)
	j.cache.scratch.open = j.openScratch
	j.trace, _ = ctx.Value(traceKey{}).(io.Writer)
	if config.Dir != "" {
		spill.Prefer(config.Dir)
	}
	defer func() {
		if j.queue != nil {
			close(j.queue)
		}
		if file := j.cache.scratch.file; file != nil {
			j.cache.scratch.puncher.Wait()
			_ = file.Close()
			if !j.durable() {
				_ = os.Remove(file.Name())
			}
		}
	}()
	return j.protect(func() {
		j.restore()
		algorithm(j)
	})
}

func (j *Job) protect(body func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			err = cause.err
		default:
			if !j.replaying() { // where the code has run before without one
				panic(cause)
			}
			err = fmt.Errorf("%w: %v", fault.ErrDiverged, cause)
		}
	}()
	body()
	return nil
}

func (j *Job) openScratch() (*os.File, error) {
	if j.durable() {
		return os.OpenFile(j.config.Path+".scratch", os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	return TempFile(j.config.Dir)
}

// TempFile creates a scratch file in a folder or, if that is "" or read-only, in the temporary one.
// The caller closes the file and removes it by its name, though most systems have removed it already.
func TempFile(dir string) (*os.File, error) { return spill.TempFile(dir) }

func (j *Job) register(c *Column) {
	if c.id == 0 {
		j.lastNo--
		c.id = j.lastNo
	}
	j.columns[c.id] = c
	j.cache.account(columnOverhead)
}

// Context returns the job's context.
func (j *Job) Context() context.Context { return j.ctx }

// Threads returns how many workers a pass has at most.
func (j *Job) Threads() int { return j.config.Threads }

// Fail ends the job with an error, unless err is nil.
func (j *Job) Fail(err error) { check(err) }

// Failf ends the job with a formatted error.
func (j *Job) Failf(format string, args ...any) { check(fmt.Errorf(format, args...)) }

// Poll ends the job if its context has ended, and reports progress. A long Remember calls it.
func (j *Job) Poll() {
	if j.ctx.Err() != nil {
		check(context.Cause(j.ctx))
	}
	j.report(time.Now())
}

// Report says what the algorithm is doing, for the progress display and the list of jobs.
func (j *Job) Report(phase string, level, levels, nodes int) {
	j.progress = Progress{Phase: phase, Level: level, Levels: levels, Nodes: int64(nodes)}
}

func (j *Job) report(now time.Time) {
	if j.config.Progress != nil && now.Sub(j.reported) > 100*time.Millisecond {
		j.reported, j.progress.Scratch = now, j.cache.scratch.bytes()
		j.config.Progress(j.progress)
	}
}
