package kv

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"sync"

	badgertable "github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// Badger ends the process over a damaged index, and takes a damaged block for absent keys. So a table's
// index is verified before Badger opens it, and all its blocks before an answer depends on it.

// A span is the keys from..to.
type span struct{ from, to []byte }

// beyond is above every key.
var beyond = []byte{0xff}

func (s span) meets(other span) bool {
	return bytes.Compare(s.from, other.to) <= 0 && bytes.Compare(other.from, s.to) <= 0
}

func (t *table) span() span {
	if t.Last == nil {
		return span{nil, beyond}
	}
	return span{t.First, t.Last}
}

// A check is what a session knows of a table.
type check struct {
	table
	path   string
	damage error        // if it was found at the start, so that Badger has what was salvaged
	holes  []span       // where entries may then be lost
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
	c.damage = err
	return c, os.WriteFile(name, v.salvage(c), 0o666)
}

// admitLog puts a log in a private folder, unless nothing is left of it. Badger would truncate such a
// one, and refuses a log whose first bytes are not zero, which name a key for encryption.
func (v *inventory) admitLog(l log, name string, writing bool) error {
	path := v.path(l.ID, logExt)
	if sizeOf(path) <= logHeader {
		return nil
	} else if startsRight(path) {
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

func startsRight(log string) bool {
	return !slices.ContainsFunc(readPart(log, 0, 8), func(b byte) bool { return b != 0 })
}

// vouch returns nil unless damage may have taken an entry in a span that is newer than some version.
func (db *DB) vouch(s *session, read span, since uint64) error {
	for _, c := range s.checks {
		switch {
		case db.lenient || c.Newest > 0 && c.Newest <= since || !c.span().meets(read):
		case c.damage == nil:
			if err := c.verify(); err != nil {
				return err
			}
		case slices.ContainsFunc(c.holes, read.meets):
			return c.damage
		}
	}
	return nil
}

// firstDamage returns any that the session, which may be nil, found at its start.
func (s *session) firstDamage() error {
	for i := 0; s != nil && i < len(s.checks); i++ {
		if s.checks[i].damage != nil {
			return s.checks[i].damage
		}
	}
	return nil
}

// examine verifies a table's file, as a whole or as far as opening it reads, and notes its bounds.
func (t *table) examine(path string, whole bool) error {
	return t.read(path, whole, func(reader *badgertable.Table) {
		t.First, t.Last, t.Newest = y.ParseKey(reader.Smallest()), y.ParseKey(reader.Biggest()), reader.MaxVersion()
	})
}

// read verifies a table's file as examine does, and hands use Badger's reader of it.
func (t *table) read(path string, whole bool, use func(*badgertable.Table)) (err error) {
	source, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Damaged("%s is missing", path)
	} else if err != nil {
		return disk.Explain(err, "opening the store")
	}
	defer source.Close()
	if size := sizeOf(path); size != t.Size || size == 0 {
		return fault.Damaged("%s is damaged: it has %d bytes, not %d", path, size, t.Size)
	}
	data, err := z.Mmap(source, false, t.Size)
	if err != nil {
		return fault.Wrap(err, "mapping "+path)
	}
	defer z.Munmap(data) //nolint:errcheck // it was only read
	defer (*session)(nil).survive(&err, debug.SetPanicOnFault(true))
	blocks := indexedBlocks(data)
	if blocks == nil {
		return fault.Damaged("%s is damaged in its index", path)
	}
	for i, block := range blocks {
		if (whole || i == len(blocks)-1) && !isSound(block) {
			return fault.Damaged("%s is damaged in block %d", path, i)
		}
	}
	reader, err := badgertable.OpenInMemoryTable(data, t.ID, &badgertable.Options{BlockSize: blockBytes})
	if err == nil {
		use(reader)
	}
	return fault.Wrap(err, "opening "+path)
}

// A damagedFile is the error of a value that cannot be read.
type damagedFile struct {
	error
	path string
}

func (d damagedFile) Unwrap() error { return d.error }

// blame returns the error for an entry whose value fails its checksum, with the file that has it.
func (v *inventory) blame(key []byte, version uint64) error {
	path, versioned := v.folder(), y.KeyWithTs(key, version)
	for _, t := range v.Tables {
		if !t.span().meets(span{key, key}) {
			continue
		}
		_ = t.read(v.path(t.ID, tableExt), true, func(reader *badgertable.Table) {
			it := reader.NewIterator(0)
			if it.Seek(versioned); !it.Valid() || !bytes.Equal(it.Key(), versioned) {
				return
			}
			path = v.path(t.ID, tableExt)
			if p, ok := pointerIn(it.Value()); ok {
				path = v.path(p.log, logExt)
			}
		})
	}
	if isMissing(path) {
		return damagedFile{fault.Damaged("%s is missing", path), path}
	}
	return damagedFile{fault.Damaged("%s is damaged: the entry %c%x fails its checksum", path, key[0], key[1:]), path}
}
