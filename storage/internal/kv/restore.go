package kv

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// discardFile has statistics for Badger's own garbage collection, which is never run.
const discardFile = "DISCARD"

// keyRegistry is what Badger's registry of encryption keys holds when there are none.
const keyRegistry = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00Hello Badger"

// derived returns the content of the files that follow from the inventory.
func (v *inventory) derived() map[string][]byte {
	return map[string][]byte{badger.ManifestFilename: v.manifest(), badger.KeyRegistryFileName: []byte(keyRegistry)}
}

// deviations compares the folder with the inventory. It returns the files of Badger that are not
// listed, and the right content of the derived files that lack it.
func (v *inventory) deviations() (strays []string, stale map[string][]byte) {
	if v.Folder == 0 {
		return nil, nil
	}
	listed := map[string]bool{}
	for _, t := range v.Tables {
		listed[tableName(t.ID)] = true
	}
	for _, l := range v.Logs {
		listed[logName(l.ID)] = true
	}
	entries, _ := os.ReadDir(v.path(""))
	for _, entry := range entries {
		name := entry.Name()
		if !listed[name] && (name == discardFile || slices.Contains([]string{".sst", ".vlog", ".mem"}, filepath.Ext(name))) {
			strays = append(strays, name)
		}
	}
	stale = v.derived()
	for name, want := range stale {
		if got, _ := os.ReadFile(v.path(name)); bytes.Equal(got, want) {
			delete(stale, name)
		}
	}
	return strays, stale
}

// settled reports whether Badger can open the folder as it is.
func (v *inventory) settled() bool {
	strays, stale := v.deviations()
	return len(strays)+len(stale) == 0
}

// restore rolls the folder back to the inventory. It needs no sync, as it can be done again, and no
// free space but what it makes.
func (v *inventory) restore() (err error) {
	strays, stale := v.deviations()
	for _, name := range strays {
		err = errors.Join(err, os.Remove(v.path(name)))
	}
	if len(stale) > 0 {
		err = errors.Join(err, os.MkdirAll(v.path(""), 0o777))
	}
	for name, content := range stale {
		err = errors.Join(err, disk.Overwrite(v.path(name), content))
	}
	return disk.Explain(err, "restoring the store to its last commit")
}

// lacksTables reports whether a listed table is missing or of the wrong size.
func (v *inventory) lacksTables() bool {
	return slices.ContainsFunc(v.Tables, func(t file) bool { return t.Size <= 0 || sizeOf(v.path(tableName(t.ID))) != t.Size })
}

// compacted returns the inventory that a killed compaction did not live to commit. That is the one
// thing that cannot be rolled back, as Badger removes the old tables; but it changes no content.
func (v *inventory) compacted() (next inventory, ok bool) {
	if len(v.Tables) == 0 || !v.lacksTables() {
		return next, false
	}
	next, err := v.survey()
	next.Logs = v.Logs
	return next, err == nil && len(next.Tables) > 0 && !next.lacksTables() &&
		next.Tables[len(next.Tables)-1].ID > v.Tables[len(v.Tables)-1].ID
}

// settle undoes or completes what a dead writer left. The store is locked exclusively.
func (v *inventory) settle() error {
	if v.settled() {
		return nil
	}
	if next, ok := v.compacted(); ok {
		if err := next.commit(); err != nil {
			return err
		}
		*v = next
	} else if v.lacksTables() { // so the tables that are not listed may be the only copy
		_, err := v.openTables()
		return err
	}
	return v.restore()
}

// prepare readies the folder for a writable Badger.
func (db *DB) prepare() error {
	if err := db.needRoom(0); err != nil {
		return err
	}
	if db.Folder == 0 {
		db.Folder = 1
		if err := db.commit(); err != nil { // first, so that a folder without an inventory means damage
			return err
		}
	}
	if err := db.restore(); err != nil {
		return err
	}
	err := disk.Overwrite(db.path(discardFile), make([]byte, 1024)) // or Badger makes one of a megabyte
	if n := len(db.Logs); n > 0 && err == nil {
		// Badger reads all of the last value log, and cuts it off at the first damage. So it gets an empty one.
		err = disk.Overwrite(db.path(logName(db.Logs[n-1].ID+1)), make([]byte, logHeader))
	}
	return disk.Explain(err, "opening the store")
}

// verifyLog checks what Badger relies on when it opens a value log. Each entry has a checksum.
func (v *inventory) verifyLog(l file) error {
	source, err := v.openListed(logName(l.ID), l.Size)
	if err != nil {
		return err
	}
	defer source.Close()
	var key [8]byte // of encryption
	if _, err := source.ReadAt(key[:], 0); err != nil || key != [8]byte{} {
		return fault.Damaged("%s is damaged in its header", source.Name())
	}
	return nil
}

// openListed opens a file of the inventory.
func (v *inventory) openListed(name string, size int64) (*os.File, error) {
	switch found := sizeOf(v.path(name)); {
	case found < 0:
		if _, err := os.Stat(v.path(name)); errors.Is(err, os.ErrNotExist) {
			return nil, fault.Damaged("%s is missing", v.path(name))
		}
	case found != size || size == 0:
		return nil, fault.Damaged("%s is damaged: it has %d bytes, not %d", v.path(name), found, size)
	}
	source, err := os.Open(v.path(name))
	return source, fault.Wrap(err, "opening the store")
}
