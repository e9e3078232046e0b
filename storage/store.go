package storage

import (
	"context"
	"path/filepath"
	"sync"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// A Store is a folder of diagrams. It is safe for concurrent use; each call has the whole budget.
type Store struct {
	dir     string
	options Options
	warned  *sync.Map // of damage that reads got past, by message
	// rehearsal, if set, takes the place of every job, for [Store.Forecast].
	rehearsal func(context.Context, Recipe, func(*Work) *graph.Graph) error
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
	s := &Store{dir: dir, options: options, warned: new(sync.Map)}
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

// warn tells of each damage once, however many calls meet it.
func (s *Store) warn(damage error) {
	if _, known := s.warned.LoadOrStore(damage.Error(), nil); !known {
		s.notify("warning: " + damage.Error() + "; see `strata check`")
	}
}

func (s *Store) kvOptions() kv.Options {
	// The store may be migrated while a call waits for its lock.
	return kv.Options{Dir: s.dir, Budget: s.options.Memory, Notify: s.notify, Warn: s.warn, Admit: func() error { _, err := s.exists(); return err }, Prepare: s.raiseFormat}
}

// Version returns a text that changes with every commit to the store, by any process, and is empty
// before the first. It reads eight bytes, so a program can ask before each use of what it has cached.
func (s *Store) Version() (string, error) { return kv.Version(s.dir) }

// read calls use with a snapshot of the store.
func (s *Store) read(ctx context.Context, use func(nodestore.Store) error) error {
	if _, err := s.exists(); err != nil {
		return err
	}
	return kv.Read(ctx, s.kvOptions(), func(db *kv.DB) error { return use(nodestore.Store{DB: db}) })
}

// write calls use as the store's only writer, and commits all that it wrote, or on an error nothing.
// Purpose completes "another process that is ...".
func (s *Store) write(ctx context.Context, purpose string, use func(nodestore.Store) error) error {
	if err := s.create(); err != nil {
		return err
	}
	return kv.Write(ctx, s.kvOptions(), purpose, func(db *kv.DB) error { return use(nodestore.Store{DB: db}) })
}

// engine returns the means of a job that is not resumable.
func (s *Store) engine() column.Config {
	o := s.options
	return column.Config{Memory: o.Cache, Threads: o.Threads, Dir: s.dir, Interval: o.Checkpoint, Progress: o.Progress}
}
