package kv

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
)

const (
	writerLock  = "writer.lock"
	purposeFile = "writer.txt" // says what the writer is doing
)

func (o Options) waitForWriter() {
	purpose, _ := os.ReadFile(filepath.Join(o.Dir, purposeFile))
	o.notify("waiting for another process that is " + cmp.Or(string(purpose), "writing to the store"))
}

// withWriterLock keeps other writers out, and leaves readers alone.
func withWriterLock(ctx context.Context, o Options, purpose string, use func() error) error {
	lock, note := disk.NewLock(filepath.Join(o.Dir, writerLock)), filepath.Join(o.Dir, purposeFile)
	defer lock.Close()
	err := disk.Await(ctx, func() (bool, error) {
		held, err := lock.TryLock()
		return held, disk.Explain(err, "locking the store")
	}, o.waitForWriter)
	if err != nil {
		return err
	}
	_ = os.WriteFile(note, []byte(purpose), 0o666) // a courtesy, which a full disk must not prevent
	defer os.Remove(note)
	return use()
}

// asWriter enters the store as its writer, and calls use with any damage that [DB.enter] got past.
// It sweeps before, for the room, and after, which also rolls back whatever was not committed.
func (db *DB) asWriter(purpose string, use func(damage error) error) error {
	return withWriterLock(db.ctx, db.Options, purpose, func() error {
		defer db.close()
		damage, err := db.enter()
		if err != nil {
			return err
		}
		if damage == nil {
			sweep(db.dir)
		}
		defer func() {
			db.close()
			if damage == nil || db.committed {
				db.leftForReaders = sweep(db.dir)
			}
		}()
		failpoint.Hit("store/opened")
		return use(damage)
	})
}

// Exclusively calls use while no other process has the store open. It reads nothing of the store.
func Exclusively(ctx context.Context, o Options, purpose string, use func() error) error {
	return withWriterLock(ctx, o, purpose, func() error {
		pins := append(snapshots(o.Dir), filepath.Join(o.Dir, storeLock))
		for _, v := range databases(o.Dir) {
			for _, serial := range numbered(v.folder(), "", copyExt) {
				pins = append(pins, v.path(serial, copyExt))
			}
		}
		for _, path := range pins {
			pin := disk.ExistingLock(path)
			defer pin.Close()
			err := disk.Await(ctx, pin.TryLock, func() { o.notify("waiting for running queries to finish") })
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return use()
	})
}
