package kv

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// Rebuild replaces the store by what fill writes to an empty one, which is the only sure way to get
// space back from Badger. Readers go on meanwhile, and other writers wait. It does nothing if
// wanted says no. Either way it first removes what dead writers have left.
func Rebuild(ctx context.Context, o Options, purpose string, wanted func(*DB) (bool, error), fill func(from, to *DB) error) error {
	e := &entrance{o, ctx, new(DB)}
	defer e.db.Close()
	if err := e.becomeWriter(purpose); err != nil {
		return err
	}
	from, err := Read(ctx, o)
	if err != nil {
		return err
	}
	defer from.Close()
	from.removeOthers()
	if yes, err := wanted(from); !yes || err != nil {
		return err
	}
	to, err := successor(o.Dir, func(to *DB) error { return fill(from, to) })
	if err != nil {
		return err
	}
	defer to.Close()
	if from.Close(); to.wasteful() { // fill has deleted what it wrote earlier
		first := to
		if to, err = successor(o.Dir, func(to *DB) error { return first.copy(ctx, to) }); err != nil {
			return err
		}
		defer to.Close()
		first.Close()
	}
	if err := to.stop(); err != nil {
		return err
	}
	if err := to.compact(true); err != nil {
		return err
	}
	if err := e.exclude(); err != nil {
		return err
	}
	return to.adopt()
}

// nextFolder returns an empty inventory for a folder that does not exist.
func nextFolder(dir string) inventory {
	return inventory{dir: dir, Folder: slices.Max(append(folders(dir), 1)) + 1}
}

// successor fills a new folder, and leaves it open.
func successor(dir string, fill func(*DB) error) (*DB, error) {
	db := &DB{inventory: nextFolder(dir), write: true, bulk: true, draft: true}
	err := db.start()
	if err == nil {
		err = fill(db)
	}
	if err == nil {
		err = db.Sync()
	}
	return db.orClose(err)
}

func (db *DB) copy(ctx context.Context, to *DB) error {
	return db.Keys(nil, nil, func(key []byte, at *Cursor) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return at.Value(func(value []byte) error { return to.Put(key, value) })
	})
}

// adopt makes a saved draft the store. The store is locked exclusively.
func (db *DB) adopt() error {
	if err := db.stop(); err != nil {
		return err
	}
	if err := db.restore(); err != nil {
		return err
	}
	for _, dir := range []string{db.path(""), db.dir} {
		if err := disk.SyncDir(dir); err != nil {
			return fault.Wrap(err, "syncing the store")
		}
	}
	failpoint.Hit("rebuild/ready")
	db.draft = false // a commit that fails may have taken effect
	if err := db.commit(); err != nil {
		return err
	}
	failpoint.Hit("rebuild/switched")
	db.removeOthers()
	return nil
}

// removeOthers removes the folders, and the drafts of inventories, that are not the store's.
func (v *inventory) removeOthers() {
	for _, n := range folders(v.dir) {
		if other := (inventory{dir: v.dir, Folder: n}); n != v.Folder {
			_ = os.RemoveAll(other.path(""))
		}
	}
	disk.RemoveDrafts(filepath.Join(v.dir, inventoryFile))
}

// Usage is what a store takes on disk.
type Usage struct {
	Files int
	Bytes int64 // in the files
	Live  int64 // about so many of those are in entries that are not deleted or overwritten
}

// Usage measures the store. It reads keys, and no values from the logs.
func (db *DB) Usage() (u Usage, err error) {
	// Beside its key and value, an entry has a version, offsets, a share of the index and so on.
	const overhead = 32
	for _, f := range slices.Concat(db.Tables, db.Logs) {
		u.Files, u.Bytes = u.Files+1, u.Bytes+f.Size
	}
	err = db.Keys(nil, nil, func(_ []byte, at *Cursor) error {
		u.Live += at.it.Item().KeySize() + at.it.Item().ValueSize() + overhead
		return nil
	})
	return u, err
}

// Wasteful reports whether a copy of the entries would take a good deal less space, or fewer files.
func (u Usage) Wasteful() bool {
	return u.Bytes > u.Live+u.Live/16+512<<10 || int64(u.Files) > 16+u.Bytes/tableBytes
}

func (db *DB) wasteful() bool {
	u, err := db.Usage()
	return err == nil && u.Wasteful()
}
