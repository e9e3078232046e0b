package kv

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
)

// prepare readies the store for new files, once.
func (db *DB) prepare() (err error) {
	if db.prepared {
		return nil
	}
	defer func() {
		db.prepared = err == nil
		err = disk.Explain(err, "opening the store")
	}()
	if err := call(db.Prepare); err != nil {
		return err
	} else if err := makeFolder(filepath.Join(db.dir, snapshotDir)); err != nil {
		return err
	}
	if db.Folder == 0 { // the inventory comes first, so that tables without one mean damage
		db.Folder = db.freeFolder()
		first := inventory{Folder: db.Folder}
		if err := disk.Replace(filepath.Join(db.dir, inventoryFile), first.sealed()); err != nil {
			return err
		}
	} else if db.Manifest == nil && !db.draft {
		if err := db.leaveLegacy(); err != nil {
			return err
		}
	}
	return makeFolder(db.folder())
}

func makeFolder(path string) error {
	if !isMissing(path) {
		return nil
	}
	return cmp.Or(os.Mkdir(path, 0o777), disk.SyncDir(filepath.Dir(path)))
}

// freeFolder returns the next number whose folder does not exist.
func (v inventory) freeFolder() int {
	for v.Folder++; !isMissing(v.folder()); {
		v.Folder++
	}
	return v.Folder
}

// declare records the inventory that is to be the next commit, before its new files appear. If it never
// is, the record shows them to be garbage. If it is, the record becomes its copy.
func (db *DB) declare(next inventory) error {
	next.Serial++
	content, path := next.sealed(), db.snapshot(next.Serial, declaredExt)
	if had, _ := os.ReadFile(path); bytes.Equal(content, had) && bytes.Equal(content, db.declared) { // and so it is synced
		return nil
	} else if err := retire(db.dir, path); err != nil {
		return err
	} else if err := disk.Create(path, content); err != nil {
		return err
	}
	db.declared = content
	return disk.SyncDir(filepath.Dir(path))
}

// retire keeps an inventory that was never committed, if there is one, for the next sweep.
func retire(dir, path string) error {
	if isMissing(path) {
		return nil
	}
	retired := filepath.Join(dir, snapshotDir, fmt.Sprintf("retired-%016x%s", rand.Uint64(), declaredExt))
	return cmp.Or(makeFolder(filepath.Dir(retired)), os.Rename(path, retired))
}

// commit makes the inventory, whose files are synced, the store's.
func (db *DB) commit() error {
	err := db.prepare()
	if err == nil {
		err = cmp.Or(db.declare(db.inventory), disk.SyncDir(db.folder()))
	}
	failpoint.Hit("store/flushed")
	if err == nil {
		err = disk.Replace(filepath.Join(db.dir, inventoryFile), db.declared)
	}
	if err != nil {
		return disk.Explain(err, "committing to the store")
	}
	db.Serial++
	db.committed = true
	db.unpin()
	failpoint.Hit("store/committed")
	db.confirm()
	return nil
}

// confirm does what follows a commit, unless that is done. It names the copy, and puts Badger's files
// beside the tables, for Badger's tools and as a last resort. A failure does no harm.
func (v *inventory) confirm() {
	declared := v.snapshot(v.Serial, declaredExt)
	if isMissing(declared) {
		return
	}
	for path, content := range v.badgerFiles(v.folder()) {
		if had, _ := os.ReadFile(path); content != nil && !bytes.Equal(had, content) {
			_ = disk.ReplaceUnsynced(path, content)
		}
	}
	// The writer may have died before its commit was on disk.
	if disk.SyncDir(v.dir) == nil && os.Rename(declared, v.snapshot(v.Serial, copyExt)) == nil {
		_ = disk.SyncDir(filepath.Dir(declared))
	}
}
