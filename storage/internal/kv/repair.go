package kv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// asideDir has the files that repairs have given up. Nothing reads or deletes them.
const asideDir = "damaged"

// findings are the damage in a store, once for each file, and the files that a repair must keep.
type findings struct {
	damage []error
	paths  []string
}

func (f *findings) note(path string, cause error) {
	if !slices.Contains(f.paths, path) {
		f.damage, f.paths = append(f.damage, cause), append(f.paths, path)
	}
}

// Inspect is Read that first verifies every byte, and lists the damage. The DB shows what can still
// be read.
func Inspect(ctx context.Context, o Options, use func(db *DB, damage []error) error) error {
	db := newDB(ctx, o)
	defer db.close()
	db.lenient = true
	entering, err := db.enter()
	if err != nil {
		return err
	}
	found, err := db.examineAll(entering)
	if err != nil {
		return err
	}
	return use(db, found.damage)
}

// Repair is Inspect for good: what can still be read, with the changes that amend makes, becomes the
// store. It keeps the damaged files in a new folder, which it returns.
func Repair(ctx context.Context, o Options, amend func(db *DB, damage []error) error) (aside string, err error) {
	db := newDB(ctx, o)
	db.lenient = true
	err = db.asWriter("repairing the store", func(entering error) error {
		found, err := db.examineAll(entering)
		if err != nil {
			return err
		}
		if db.session.DB != nil { // a recovered inventory does not know the versions in a damaged table
			db.Version = max(db.Version, db.session.MaxVersion())
		}
		var strays []string
		if len(found.damage) > 0 { // they may have the only copy of what is lost
			strays = db.unlisted()
		}
		if err := amend(db, found.damage); err != nil || len(found.damage) == 0 && !db.dirty {
			return err
		}
		dropDraft(db.dir)
		if aside, err = setAside(db.dir, slices.Concat(found.paths, strays)); err != nil {
			return disk.Explain(err, "setting the damaged files aside")
		}
		failpoint.Hit("repair/aside")
		if err := db.deleteUnreadable(); err != nil {
			return err
		} else if err := db.moveToNewFolder(); err != nil {
			return disk.Explain(err, "repairing the store")
		} else if err := db.commit(); err != nil {
			return err
		}
		if !isPinned(filepath.Join(db.dir, storeLock)) && !slices.ContainsFunc(snapshots(db.dir), isPinned) {
			removeFiles(strays)
		}
		return nil
	})
	return aside, err
}

// deleteUnreadable deletes the keys whose values are lost, and flushes.
func (db *DB) deleteUnreadable() (err error) {
	if db.lossy {
		err = db.Keys(nil, nil, func(key []byte, at *Cursor) error {
			if err := at.Value(nil); !errors.Is(err, fault.ErrDamaged) {
				return cmp.Or(err, db.stopped())
			}
			return db.Put(key, nil)
		})
	}
	return cmp.Or(err, db.flush())
}

// moveToNewFolder links the files into a new folder, with what is salvaged in the place of each damaged one.
// So no committed name gets another content, and the manifest stays true.
func (db *DB) moveToNewFolder() error {
	if err := db.prepare(); err != nil {
		return err
	}
	s, err := db.view()
	if err != nil {
		return err
	}
	defer db.leave()
	next := db.inventory
	next.Folder, next.Tables, next.Logs = db.freeFolder(), slices.Clone(db.Tables), nil
	if next.Manifest == nil {
		next.Manifest, next.Tables = db.legacyManifest(), db.legacyTables()
	}
	for _, l := range db.Logs {
		if l.Size = sizeOf(db.path(l.ID, logExt)); l.Size > logHeader {
			next.Logs = append(next.Logs, l)
		}
	}
	if err := cmp.Or(db.declare(db.inventory), makeFolder(next.folder()), db.declare(next)); err != nil {
		return err
	}
	for _, path := range next.paths() {
		source := s.folder.Path(filepath.Base(path))
		if target, err := os.Readlink(source); err == nil {
			source = target
		}
		if err := disk.Link(source, path); err != nil {
			return err
		} else if err := disk.SyncFile(path); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	for i, t := range next.Tables {
		next.Tables[i].Size = sizeOf(next.path(t.ID, tableExt))
		if err := next.Tables[i].examine(next.path(t.ID, tableExt), false); err != nil {
			return err
		}
	}
	db.inventory = next
	return nil
}

// Doubtful reports whether, in a damaged store, a key may show a value that had been replaced.
func (db *DB) Doubtful(key []byte) bool {
	_, replaced := slices.BinarySearch(db.Replaced, shortHash(key))
	return replaced && slices.ContainsFunc(db.holes, sst.At(key).Meets)
}

// Whole reports whether, for all the damage, every entry can still be read.
func (db *DB) Whole() bool { return !db.lossy }

// unlisted returns the tables and logs in the folder that the inventory does not list.
func (v *inventory) unlisted() (paths []string) {
	listed := v.paths()
	for _, ext := range []string{tableExt, logExt} {
		for _, id := range numbered(v.folder(), "", ext) {
			if path := v.path(id, ext); !slices.Contains(listed, path) && !isMissing(path) {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// examineAll is examine with the inventory, given what entering found wrong with that.
func (db *DB) examineAll(entering error) (findings, error) {
	found, err := db.examine()
	inventoryPath := filepath.Join(db.dir, inventoryFile)
	if entering != nil {
		found.damage = slices.Insert(found.damage, 0, entering)
		found.paths = append(found.paths, inventoryPath)
	} else if copied, path, err := db.readCopy(db.Serial); err != nil && db.Serial > 0 {
		found.note(path, fault.Damaged("the inventory's copy cannot be read: %w", err))
	} else if db.Serial > 0 && !bytes.Equal(copied.sealed(), db.sealed()) {
		found.note(path, fault.Damaged("%s is no copy of the inventory", path))
	}
	if slices.ContainsFunc(db.Tables, func(t table) bool { return isMissing(db.path(t.ID, tableExt)) }) {
		// Whatever has taken its place needs the other files too, which a later collection would delete.
		found.paths = slices.Concat(found.paths, db.paths(), []string{inventoryPath})
		found.paths = slices.AppendSeq(found.paths, maps.Keys(db.badgerFiles(db.folder())))
	}
	return found, err
}

// examine verifies all tables and values of a lenient DB.
func (db *DB) examine() (found findings, err error) {
	s, err := db.view()
	if err != nil {
		return found, err
	}
	for _, c := range s.checks {
		found.note(c.path, c.damage)
		db.holes = append(db.holes, c.holes...)
	}
	db.lossy = db.lossy || len(db.holes) > 0
	for _, l := range db.Logs { // in format 1, a power cut could leave a log longer than listed
		if path := db.path(l.ID, logExt); isMissing(path) {
			found.note(path, fault.Damaged("%s is missing", path))
		} else if size := sizeOf(path); size < l.Size {
			found.note(path, fault.Damaged("%s is damaged: it has %d bytes, not %d", path, size, l.Size))
		} else if !hasPlainHeader(path) {
			found.note(path, fault.Damaged("%s is damaged in its header", path))
		}
	}
	err = db.Keys(nil, nil, func(_ []byte, at *Cursor) error {
		err := at.Value(nil)
		if file, ok := errors.AsType[damagedFile](err); ok {
			found.note(file.path, err)
			db.lossy, err = true, nil
		}
		return cmp.Or(err, db.stopped())
	})
	return found, err
}

// setAside keeps those of some files that exist in a new folder, durably, and returns that, or "".
func setAside(dir string, paths []string) (aside string, err error) {
	paths = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(paths))), func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || info.IsDir()
	})
	if len(paths) == 0 {
		return "", nil
	}
	parent := filepath.Join(dir, asideDir)
	aside = filepath.Join(parent, fmt.Sprint(slices.Max(append(numbered(parent, "", ""), 0))+1))
	if err := os.MkdirAll(aside, 0o777); err != nil {
		return "", err
	}
	for _, path := range paths {
		if err := disk.Link(path, filepath.Join(aside, filepath.Base(path))); err != nil {
			return "", err
		}
	}
	if err := errors.Join(disk.SyncDir(aside), disk.SyncDir(parent), disk.SyncDir(dir)); err != nil {
		return "", err
	}
	return aside, nil
}
