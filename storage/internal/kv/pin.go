package kv

import (
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// storeLock is the pin of an inventory that has no copy, as in format 1. It keeps all files.
const storeLock = "store.lock"

// enter reads the inventory and pins it. A lenient DB recovers one that is damaged, and returns what
// was wrong with it.
func (db *DB) enter() (damage, err error) {
	err = disk.Await(db.ctx, db.tryPin, db.waitForWriter)
	if db.lenient && errors.Is(err, fault.ErrDamaged) {
		damage = err
		if db.inventory, err = recovered(db.dir); err != nil {
			return nil, fault.Damaged("%w, and %w", damage, err)
		}
		db.hold(disk.SharedLock(filepath.Join(db.dir, storeLock)))
	}
	if db.lenient && err == nil {
		if v, ok := db.afterCompaction(); ok {
			db.inventory, damage = v, fault.Damaged("%s lists tables that are missing, which another program has merged", filepath.Join(db.dir, inventoryFile))
		}
	}
	if err == nil {
		err = call(db.Admit)
	}
	return damage, err
}

// tryPin succeeds if an inventory is still current once it is pinned, since every later sweep then
// sees the pin.
func (db *DB) tryPin() (pinned bool, err error) {
	before, err := Version(db.dir)
	if err != nil {
		return false, err
	}
	db.inventory, err = current(db.dir)
	held := err != nil || db.Folder == 0 || db.holdCopy()
	if after, err := Version(db.dir); !held || after != before || err != nil {
		db.unpin()
		return false, err
	}
	return err == nil, err
}

func (db *DB) holdCopy() bool {
	for _, path := range db.copies(db.Serial) {
		if held, exists := db.hold(disk.SharedLock(path)); exists {
			return held
		}
	}
	held, _ := db.hold(disk.NewLock(filepath.Join(db.dir, storeLock)))
	return held
}

// hold takes a pin without waiting. Where this user cannot lock at all, it goes without one: a file
// that is then deleted too soon gives an error, and never a wrong answer.
func (db *DB) hold(pin *flock.Flock) (held, exists bool) {
	db.unpin()
	db.pin = pin
	held, err := pin.TryRLock()
	return held || err != nil, !errors.Is(err, fs.ErrNotExist)
}

func (db *DB) unpin() {
	if db.pin != nil {
		_ = db.pin.Close()
		db.pin = nil
	}
}

// isPinned reports whether any reader has a pin, or may have.
func isPinned(path string) bool {
	pin := disk.ExistingLock(path)
	defer pin.Close()
	free, err := pin.TryLock()
	return !free && !errors.Is(err, fs.ErrNotExist)
}
