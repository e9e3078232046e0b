package storage

import (
	"context"
	"errors"
	"path/filepath"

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

func (s *Store) kvOptions() kv.Options { return kv.Options{Dir: s.dir, Waiting: s.notify} }

// read calls use with the store open beside other readers.
func (s *Store) read(ctx context.Context, use func(repo.Repo) error) (err error) {
	db := new(kv.DB) // reads as empty
	if exists, err := s.exists(); err != nil {
		return err
	} else if exists {
		if db, err = kv.Read(ctx, s.kvOptions()); err != nil {
			return err
		}
	}
	defer func() { err = closing(err, db) }()
	return use(repo.Repo{DB: db})
}

// write calls use with the store open alone. Purpose completes "another process that is ...".
func (s *Store) write(ctx context.Context, purpose string, bulk bool, use func(repo.Repo) error) (err error) {
	if err := s.create(); err != nil {
		return err
	}
	db, err := kv.Write(ctx, s.kvOptions(), purpose, bulk)
	if err != nil {
		return err
	}
	defer func() { err = closing(err, db) }()
	return use(repo.Repo{DB: db})
}

func closing(err error, db *kv.DB) error {
	if closeErr := db.Close(); closeErr != nil {
		return errors.Join(err, closeErr)
	}
	return err
}

// engine returns the means of a job that is not resumable.
func (s *Store) engine() column.Config {
	o := s.options
	return column.Config{Memory: o.Cache, Threads: o.Threads, Dir: s.dir, Interval: o.Checkpoint, Progress: o.Progress}
}
