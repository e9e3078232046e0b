package kv

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// draftDir has the inventory of a rebuild that has not finished, and its other notes.
const draftDir = "gc"

func draftFile(dir string) string { return filepath.Join(dir, draftDir, inventoryFile) }

// noteName matches the other files that a rebuild keeps there, which are a job's.
var noteName = regexp.MustCompile(`^[0-9a-f]{16}-[0-9a-f]+\..*$`)

// Rebuild replaces the store by what fill writes to an empty one. Readers go on meanwhile, and other
// writers wait. It refuses a store with any byte that cannot be read, and does nothing if wanted says no.
//
// If an earlier rebuild was stopped or killed, fill gets what that one had at its last [DB.Sync].
func Rebuild(ctx context.Context, o Options, purpose string, wanted func(*DB) (bool, error), fill func(from, to *DB) error) error {
	from := newDB(ctx, o)
	err := from.asWriter(purpose, func(error) error {
		draft, err := readInventory(o.Dir, draftFile(from.dir))
		resumable := err == nil && draft.Manifest != nil
		if resumable {
			err = from.replaceBy(draft, fill)
		}
		if !resumable || errors.Is(err, fault.ErrDamaged) { // in the draft, perhaps
			var yes bool
			if err = from.verify(); err == nil {
				yes, err = wanted(from)
			}
			if yes && err == nil {
				dropDraft(o.Dir)
				err = from.replaceBy(inventory{dir: o.Dir, Folder: from.freeFolder()}, fill)
			}
		}
		if err == nil || ctx.Err() == nil {
			dropDraft(o.Dir)
		}
		return err
	})
	if err == nil && from.leftForReaders {
		o.notify("running queries still use the old files; the first write or collection after them frees the space")
	}
	return err
}

// replaceBy fills a draft, and commits it. The draft has a folder of its own, as Badger numbers its files anew.
func (db *DB) replaceBy(draft inventory, fill func(from, to *DB) error) error {
	to := newDB(db.ctx, db.Options)
	defer to.close()
	to.inventory, to.draft, to.Serial = draft, true, db.Serial
	if err := db.prepare(); err != nil {
		return err
	} else if err := makeFolder(to.Notes()); err != nil {
		return writeError(err)
	} else if err := fill(db, to); err != nil {
		return err
	}
	damage := db.session.firstDamage() // which reads could mend, and is still for a repair to replace
	db.leave()
	if damage != nil {
		return damage
	} else if err := to.tighten(); err != nil {
		return err
	}
	if len(draft.Tables) > 0 { // it has lain on disk, and is about to be the only copy
		if err := to.verify(); err != nil {
			return err
		}
	}
	failpoint.Hit("rebuild/ready")
	if err := db.declare(db.inventory); err != nil { // which may have no copy to show that its files are garbage
		return writeError(err)
	} else if err := to.commit(); err != nil {
		return err
	}
	failpoint.Hit("rebuild/switched")
	return nil
}

// tighten merges all tables, and packs the logs if much in them is overwritten or deleted.
func (db *DB) tighten() error {
	if err := db.flush(); err != nil {
		return err
	} else if err := db.merge(true); err != nil {
		return err
	} else if wasteful, err := db.Wasteful(); !wasteful || err != nil {
		return err
	} else if err := cmp.Or(db.packLogs(db.Logs), db.flush()); err != nil {
		return err
	}
	return db.merge(true)
}

// verify returns the first damage to any byte of the store.
func (db *DB) verify() error {
	db.leave()
	db.lenient = true
	defer func() { db.lenient = false }()
	found, err := db.examine()
	return cmp.Or(append(found.damage, err)...)
}

// Notes returns a folder for the draft of a rebuild, which lasts as long as that.
func (db *DB) Notes() string { return filepath.Join(db.dir, draftDir) }

// Clear empties the draft of a rebuild, before anything is written to it.
func (db *DB) Clear() {
	db.leave()
	db.inventory, db.prepared = inventory{dir: db.dir, Folder: db.freeFolder(), Serial: db.Serial}, false
	_ = retire(db.dir, draftFile(db.dir))
	sweep(db.dir)
}

// dropDraft leaves the draft's files to the next sweep, and removes its notes.
func dropDraft(dir string) {
	notes := filepath.Join(dir, draftDir)
	if retire(dir, draftFile(dir)) != nil {
		_ = os.Remove(draftFile(dir))
	}
	disk.RemoveDrafts(draftFile(dir))
	entries, _ := os.ReadDir(notes)
	for _, entry := range entries {
		if noteName.MatchString(entry.Name()) {
			_ = os.Remove(filepath.Join(notes, entry.Name()))
		}
	}
	_ = os.Remove(notes)
}

func (db *DB) saveDraft() error {
	err := disk.SyncDir(db.folder())
	if err == nil {
		err = disk.Replace(draftFile(db.dir), db.sealed())
	}
	return writeError(err)
}
