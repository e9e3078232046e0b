package storage

import (
	"context"
	"errors"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/repo"
)

// A Store is a folder of diagrams. It is safe for concurrent use; each call has the whole budget.
type Store struct {
	dir     string
	options Options
}

// Open returns the store in a folder, which the first call that writes creates. Until then the
// store reads as empty.
func Open(dir string, options Options) (*Store, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, fault.Wrap(err, "opening the store")
	}
	s := &Store{dir, options}
	if _, err := s.exists(); err != nil {
		return nil, err
	}
	return s, nil
}

// Dir returns the store's folder.
func (s *Store) Dir() string { return s.dir }

// Options returns the store's options, with the defaults filled in.
func (s *Store) Options() Options { return s.options }

func (s *Store) notify(message string) {
	if s.options.Notify != nil {
		s.options.Notify(message)
	}
}

func (s *Store) kvOptions() kv.Options {
	// The store may be migrated while a call waits for its lock.
	return kv.Options{Dir: s.dir, Waiting: s.notify, Admit: func() error { _, err := s.exists(); return err }}
}

// read calls use with the store open beside other readers.
func (s *Store) read(ctx context.Context, use func(repo.Repo) error) error {
	db := new(kv.DB) // reads as empty
	if exists, err := s.exists(); err != nil {
		return err
	} else if exists {
		if db, err = kv.Read(ctx, s.kvOptions()); err != nil {
			return err
		}
	}
	defer db.Close()
	return use(repo.Repo{DB: db})
}

// write is turn, and then the upkeep that the store needs now and then.
func (s *Store) write(ctx context.Context, purpose string, use func(repo.Repo) error) error {
	untidy, err := s.turn(ctx, purpose, use)
	if untidy {
		s.tidy(ctx)
	}
	return err
}

// turn calls use with the store open alone, and saves all that it wrote, or on an error nothing.
// Purpose completes "another process that is ...".
func (s *Store) turn(ctx context.Context, purpose string, use func(repo.Repo) error) (untidy bool, err error) {
	if err := s.create(); err != nil {
		return false, err
	}
	db, err := kv.Write(ctx, s.kvOptions(), purpose)
	if err != nil {
		return false, err
	}
	defer db.Close()
	if err = use(repo.Repo{DB: db}); err == nil {
		err = db.Save()
	}
	return err == nil && db.Untidy(), err
}

// tidy merges tables. It can be left to a later call, so it neither waits long nor fails this one.
func (s *Store) tidy(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
	defer cancel()
	if err := kv.Tidy(ctx, s.kvOptions()); errors.Is(err, ErrDamaged) {
		s.notify("warning: " + err.Error() + "; see `strata check`")
	}
}

// engine returns the means of a job that is not resumable.
func (s *Store) engine() column.Config {
	o := s.options
	return column.Config{Memory: o.Cache, Threads: o.Threads, Dir: s.dir, Interval: o.Checkpoint, Progress: o.Progress}
}

// allocated returns the bytes that the process has ever allocated.
func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// shed collects the garbage if much has been allocated since a call of allocated. Badger's large
// buffers would find no room among it, and take the heap's address space far beyond the budget.
func (s *Store) shed(since uint64) {
	if allocated()-since > uint64(s.options.Memory/8) {
		runtime.GC()
	}
}
