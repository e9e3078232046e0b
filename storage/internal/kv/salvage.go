package kv

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"

	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// A hole is a range of keys of which some may have been lost. A nil `to` sets no limit.
type hole struct{ from, to []byte }

// Doubtful reports whether, in a salvaged store, a key may show a value that had been replaced.
func (db *DB) Doubtful(key []byte) bool {
	_, replaced := slices.BinarySearch(db.Replaced, uint32(xxh3.Hash(key)))
	return replaced && slices.ContainsFunc(db.holes, func(h hole) bool {
		return bytes.Compare(h.from, key) <= 0 && (h.to == nil || bytes.Compare(key, h.to) <= 0)
	})
}

// Inspect is Read that first verifies all tables. If there is damage, it lists that, and shows what
// can still be read, by way of a temporary folder. The store stays as it is.
func Inspect(ctx context.Context, o Options) (_ *DB, damage []error, err error) {
	db := new(DB)
	err = db.enterShared(ctx, o)
	if errors.Is(err, fault.ErrDamaged) && len(db.release) == 0 { // it cannot be settled
		e := &entrance{o, ctx, db}
		held, lockErr := e.share()
		if e.keep(held); lockErr != nil {
			err = lockErr
		}
	}
	if damage, err = db.examine(ctx, err); err == nil && len(damage) > 0 {
		var temporary string
		if temporary, err = os.MkdirTemp("", "strata-check-"); err == nil {
			db.release = append(db.release, func() { _ = os.RemoveAll(temporary) })
			err = db.salvage(inventory{dir: temporary, Folder: 1}, os.Symlink)
		}
	}
	if err == nil && len(db.Tables) > 0 {
		err = db.start()
	}
	db, err = db.orClose(fault.Wrap(err, "checking the store"))
	return db, damage, err
}

// Repair is Inspect for good: what can still be read, with the changes that amend makes, becomes
// the store.
func Repair(ctx context.Context, o Options, amend func(db *DB, damage []error) error) error {
	db := new(DB)
	defer db.Close()
	damage, err := db.examine(ctx, db.enterAlone(ctx, o, "repairing the store"))
	if err != nil {
		return err
	}
	if db.write = true; len(damage) > 0 {
		err = db.salvage(nextFolder(o.Dir), os.Link)
		db.draft = true
	}
	if err == nil {
		err = db.start()
	}
	if err == nil {
		err = amend(db, damage)
	}
	if err == nil {
		err = db.Save()
	}
	if err == nil && db.draft {
		err = db.adopt()
	}
	return err
}

// examine lists the damage to the files, given the outcome of entering the store. In place of a
// lost inventory it takes Badger's own list.
func (db *DB) examine(ctx context.Context, entering error) (damage []error, err error) {
	if entering != nil && !errors.Is(entering, fault.ErrDamaged) {
		return nil, entering
	}
	if entering != nil && db.Folder == 0 {
		numbers := folders(db.dir)
		if db.dir == "" || len(numbers) == 0 {
			return nil, entering
		}
		damage, db.Folder = append(damage, entering), numbers[0] // any later one is a draft
		if db.inventory, err = db.survey(); err != nil {
			return nil, errors.Join(entering, err)
		}
	}
	for _, l := range db.Logs {
		damage = append(damage, db.verifyLog(l))
	}
	for _, f := range db.Tables {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		t, err := db.openTable(f)
		if err == nil {
			err = t.verifyRange(nil, nil)
			closeTables([]*table{t})
		}
		damage = append(damage, err)
	}
	damage = slices.DeleteFunc(damage, func(err error) bool { return err == nil })
	for _, err := range damage {
		if !errors.Is(err, fault.ErrDamaged) {
			return nil, err
		}
	}
	return damage, nil
}

// salvage moves the DB to a new folder, with links to the sound files and what remains of the others.
func (db *DB) salvage(next inventory, link func(from, to string) error) error {
	old := db.inventory
	next.Logs, next.Replaced = old.Logs, old.Replaced
	db.inventory = next
	share := func(name string, size int64) error {
		if link(old.path(name), next.path(name)) == nil {
			return nil
		}
		return copyFile(old.path(name), next.path(name), size, 0)
	}
	err := os.MkdirAll(next.path(""), 0o777)
	for _, l := range old.Logs {
		if name := logName(l.ID); old.verifyLog(l) == nil {
			err = errors.Join(err, share(name, l.Size))
		} else { // what is cut off becomes zeros, which fail their checksums
			err = errors.Join(err, copyFile(old.path(name), next.path(name), l.Size, logHeader))
		}
	}
	for _, f := range old.Tables {
		t, openErr := old.openTable(f)
		if openErr != nil {
			db.holes = append(db.holes, hole{})
			continue
		}
		if t.verifyRange(nil, nil) == nil {
			err = errors.Join(err, share(tableName(f.ID), f.Size))
		} else if content := db.remains(t); len(content) > 0 {
			err = errors.Join(err, disk.Replace(next.path(tableName(f.ID)), content))
			f.Size = int64(len(content))
		} else {
			f.Size = 0
		}
		if closeTables([]*table{t}); f.Size > 0 {
			db.Tables = append(db.Tables, f)
		}
	}
	if err != nil {
		return disk.Explain(err, "salvaging the store")
	}
	return db.restore()
}

// copyFile makes a file of a size from what there is of another, with zeros before an offset.
func copyFile(from, to string, size, offset int64) error {
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	if source, openErr := os.Open(from); openErr == nil {
		_, err = io.Copy(io.NewOffsetWriter(target, offset), io.NewSectionReader(source, offset, size-offset))
		_ = source.Close()
	}
	return errors.Join(err, target.Truncate(size), target.Sync(), target.Close())
}

// remains returns a table of the sound blocks of another, or nil, and notes the holes.
func (db *DB) remains(t *table) []byte {
	builder := badgertable.NewTableBuilder(badgertable.Options{TableSize: uint64(t.Size), BlockSize: 4 << 10, BloomFalsePositive: 0.01})
	defer builder.Close()
	for i := range t.sound {
		if t.verify(i) != nil {
			h := hole{from: bytes.Clone(t.firstKey(i))}
			if i+1 < len(t.sound) {
				h.to = bytes.Clone(t.firstKey(i + 1))
			}
			db.holes = append(db.holes, h)
			continue
		}
		// A block has entries, and then their offsets. An entry has the number of bytes that its key
		// shares with the block's first, the number of the others, those bytes, and the value.
		block, count, _, _ := unseal(t.block(i))
		end := len(block) - 4 - 4*count
		offset := func(k int) int {
			if k == count {
				return end
			}
			return int(binary.NativeEndian.Uint32(block[end+4*k:]))
		}
		for k := range count {
			entry := block[offset(k):offset(k+1)]
			shared, own := int(binary.NativeEndian.Uint16(entry)), int(binary.NativeEndian.Uint16(entry[2:]))
			var value y.ValueStruct
			value.Decode(entry[4+own:])
			builder.Add(slices.Concat(block[4:4+shared], entry[4:4+own]), value, 0)
		}
	}
	if builder.Empty() {
		return nil
	}
	return builder.Finish()
}
