package kv

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4/y"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// A table's index is verified before Badger opens it, and all its blocks before an answer depends on it.

// beyond is above every key.
var beyond = []byte{0xff}

func (t *table) span() sst.Span {
	if t.Last == nil {
		return sst.Span{To: beyond}
	}
	return sst.Span{From: t.First, To: t.Last}
}

// examine verifies a table's file, as a whole or as far as opening it reads, and notes its bounds.
func (t *table) examine(path string, whole bool) error {
	keys, newest, err := sst.Verify(path, t.Size, whole)
	if err == nil {
		t.First, t.Last, t.Newest = keys.From, keys.To, newest
	}
	return err
}

// A check is what a session knows of a table.
type check struct {
	table
	path   string
	damage error        // if it was found at the start, so that Badger has what was salvaged
	holes  []sst.Span   // where entries may then be lost
	verify func() error // or else it verifies the rest, once
}

// admit puts a table in a private folder: a link if it seems sound, and else what can be salvaged.
func (v *inventory) admit(t table, whole bool, name string, writing bool) (*check, error) {
	c := &check{table: t, path: v.path(t.ID, tableExt)}
	err := c.examine(c.path, whole)
	if err == nil {
		c.verify = sync.OnceValue(func() error { return t.examine(c.path, true) })
		return c, link(c.path, name, writing)
	} else if !errors.Is(err, fault.ErrDamaged) {
		return nil, err
	}
	newest := cmp.Or(t.Newest, max(v.Version, firstVersion))
	salvaged, holes := sst.Salvage(readPart(c.path, 0, max(t.Size, 0)), t.span(), newest, v.isIntact)
	c.damage, c.holes = err, holes
	return c, os.WriteFile(name, salvaged, 0o666)
}

// isIntact reports whether an entry passes its checksum, or points to a place in a log that has its key.
func (v *inventory) isIntact(e sst.Entry) bool {
	const longestHead = 22 // of an entry in a log, before its key
	id, offset, inLog := e.Pointer()
	if !inLog {
		value, sound := unseal(e.Key(), e.Value())
		return sound && (!e.Deleted() || len(value) == 0)
	}
	// A log that was packed away cannot vouch for the entries that it had, and no read gets to them.
	listed := slices.ContainsFunc(v.Logs, func(l log) bool { return l.ID == id })
	packed := !listed && slices.ContainsFunc(v.Logs, func(l log) bool { return l.Oldest > e.Version() })
	key := y.KeyWithTs(e.Key(), e.Version())
	return packed || bytes.Contains(readPart(v.path(id, logExt), offset, int64(longestHead+len(key))), key)
}

// readPart returns so many bytes of a file, with zeros for the sectors that cannot be read.
func readPart(path string, offset, size int64) []byte {
	source, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer source.Close()
	const sector = 4 << 10
	data := make([]byte, size)
	for at := int64(0); at < size; at += sector {
		_, _ = source.ReadAt(data[at:min(at+sector, size)], offset+at)
	}
	return data
}

// admitLog puts a log in a private folder, unless it has no more than a header: Badger would truncate
// that. If the header is damaged, Badger gets a copy with a new one.
func (v *inventory) admitLog(l log, name string, writing bool) error {
	path := v.path(l.ID, logExt)
	if sizeOf(path) <= logHeader {
		return nil
	} else if hasPlainHeader(path) {
		return link(path, name, writing)
	} else if err := disk.Copy(path, name); err != nil {
		return err
	}
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(make([]byte, logHeader))
	return errors.Join(err, f.Close())
}

// hasPlainHeader reports whether a log names no key for encryption. Badger would refuse one that does.
func hasPlainHeader(path string) bool {
	const keyIDBytes = 8
	return !slices.ContainsFunc(readPart(path, 0, keyIDBytes), func(b byte) bool { return b != 0 })
}

// vouch returns nil unless damage may have taken an entry in a span that is newer than some version.
func (db *DB) vouch(s *session, read sst.Span, since uint64) error {
	for _, c := range s.checks {
		switch {
		case db.lenient || c.Newest > 0 && c.Newest <= since || !c.span().Meets(read):
		case c.damage == nil:
			if err := c.verify(); err != nil {
				return err
			}
		case slices.ContainsFunc(c.holes, read.Meets):
			return c.damage
		}
	}
	return nil
}

// firstDamage returns any that the session, which may be nil, found at its start.
func (s *session) firstDamage() error {
	if s == nil {
		return nil
	}
	for _, c := range s.checks {
		if c.damage != nil {
			return c.damage
		}
	}
	return nil
}

// A damagedFile is the error of a value that cannot be read.
type damagedFile struct {
	error
	path string
}

func (d damagedFile) Unwrap() error { return d.error }

// blame returns the error for an entry whose value fails its checksum, with the file that has it.
func (v *inventory) blame(key []byte, version uint64) error {
	path := v.folder()
	for _, t := range v.Tables {
		if !t.span().Meets(sst.At(key)) {
			continue
		}
		e, found := sst.Find(v.path(t.ID, tableExt), t.Size, key, version)
		if id, _, inLog := e.Pointer(); inLog {
			path = v.path(id, logExt)
		} else if found {
			path = v.path(t.ID, tableExt)
		}
	}
	if isMissing(path) {
		return damagedFile{fault.Damaged("%s is missing", path), path}
	}
	return damagedFile{fault.Damaged("%s is damaged: the entry %c%x fails its checksum", path, key[0], key[1:]), path}
}
