package kv

import (
	"context"
	"errors"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// The tree has three levels. Each turn adds a table to level 0; a few of those are merged into
// level 1, and that into the bottom once it is an eighth of its size.
const (
	bottom      = 2
	tableBytes  = 2 << 20
	smallLevel  = 256 << 10
	looseTables = 5
)

// levels returns the number of tables in level 0, and the bytes in each level.
func (v *inventory) levels() (loose int, bytes [bottom + 1]int64) {
	for _, t := range v.Tables {
		if bytes[t.Level] += t.Size; t.Level == 0 {
			loose++
		}
	}
	return loose, bytes
}

// Untidy reports whether the store is due for [Tidy].
func (db *DB) Untidy() bool {
	loose, _ := db.levels()
	return loose >= looseTables
}

// Tidy merges tables, if that is due. Badger would do it in the background, where a short process
// never gets to it, and where it would drop the keys of a damaged block without a word.
func Tidy(ctx context.Context, o Options) error {
	db := &DB{write: true}
	defer db.Close()
	if err := db.enterAlone(ctx, o, "merging tables"); err != nil || !db.Untidy() {
		return err
	}
	_, bytes := db.levels()
	return db.compact(bytes[0]+bytes[1] > max(smallLevel, bytes[bottom]/8))
}

// compact merges level 0 into the next, or all levels into the bottom. Badger is not open.
func (db *DB) compact(all bool) (err error) {
	if db.tables, err = db.openTables(); err != nil {
		return err
	}
	_, bytes := db.levels()
	var rewritten int64
	for _, t := range db.tables {
		if all || t.Level < bottom || bytes[bottom] <= smallLevel {
			if err := t.verifyRange(nil, nil); err != nil {
				return err
			}
			rewritten += t.Size
		}
	}
	if err := errors.Join(db.stop(), db.needRoom(rewritten)); err != nil {
		return err
	}
	db.merging = true
	if err := db.start(); err != nil {
		return err
	}
	if db.dirty = true; all {
		if err := db.badger.Flatten(1); err != nil {
			return fault.Wrap(err, "merging tables")
		}
	}
	return db.Save()
}
