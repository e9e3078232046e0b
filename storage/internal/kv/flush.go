package kv

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// Badger writes through memory maps, where a full disk is a signal and no error. So its memtables and
// new tables lie in memory if they can, with their room checked first, and are copied to the store.
// Only a large log is written on the store's disk, and its blocks are reserved ahead of Badger.
const (
	// A session writes one log, of at most one of these sizes. The larger is Badger's limit.
	smallLog, largeLog = 2 << 20, 2<<30 - 1
	// mostInline is what a session may put in its tables. With the logs of three memtables and a small
	// value log, that fits writerRoom.
	mostInline = 16 << 20
	writerRoom = mostInline + 12<<20
	// reserveAhead is the most that a kernel allocates for one write to a map.
	reserveAhead = 2 << 20
	// After each writeBackBytes of a large log the kernel is asked to write it, so that its sync has little to do.
	writeBackBytes = 16 << 20
	logHeader      = 20 // bytes
)

// logLimit returns the size of a large log. Badger starts with a sparse file of twice that.
func logLimit() int64 { return min(largeLog, disk.LargestFile()/2) }

// A growingLog is the value log that a session writes.
type growingLog struct {
	log                     // whose Size is an upper bound
	limit, reserved, inline int64
}

func (l *growingLog) hasRoom(b *batch) bool {
	return l.Size+b.logged <= l.limit && l.inline+b.inline <= mostInline
}

// writes reports whether there is a session, and it takes writes.
func (s *session) writes() bool { return s != nil && s.log != nil }

// makeRoom sees to a session that can take the batch.
func (db *DB) makeRoom() error {
	b := &db.batch
	if !db.session.writes() || !db.session.log.hasRoom(b) {
		large := b.logged > batchBytes/2 || db.session.writes()
		if err := db.endSession(); err != nil {
			return err
		} else if err := db.openToWrite(large); err != nil {
			db.leave()
			return writeError(err)
		}
	}
	l, logs := db.session.log, db.session.logs
	path, before := logs.Path(fileName(l.ID, logExt)), l.Size
	l.Size, l.inline = l.Size+b.logged, l.inline+b.inline
	end := l.Size
	if logs.InStore {
		if err := disk.NeedRoom(db.dir, disk.Margin); err != nil {
			return err
		} else if l.Size/writeBackBytes > before/writeBackBytes {
			go disk.StartWriting(path)
		}
		end += reserveAhead
	}
	start := l.reserved
	if end <= start {
		return nil
	}
	l.reserved = end
	return writeError(disk.Reserve(path, start, end-start))
}

// openToWrite starts a session for the batch and those after it.
func (db *DB) openToWrite(large bool) error {
	withdraw(nil) // for its descriptors
	if err := db.prepare(); err != nil {
		return err
	} else if logLimit() < smallLog {
		return fault.Store("the disk is full: a write needs files of %d MiB, which `ulimit -f` forbids", 2*smallLog>>20)
	}
	var copied int64
	for _, path := range db.paths() {
		if !disk.Writable(path) {
			copied += sizeOf(path)
		}
	}
	folder, err := disk.NewPrivate(db.dir, writerRoom+copied)
	if err != nil {
		return err
	}
	s := newSession(folder)
	db.session = s
	s.log = &growingLog{log: log{Size: logHeader, Oldest: db.Version - uint64(len(db.batch.changes)) + 1}, limit: smallLog, reserved: sst.BlockBytes}
	if large {
		s.log.limit = logLimit()
		if s.logs, err = disk.NewPrivateIn(db.dir, disk.Margin); err != nil {
			return err
		}
	}
	eagerly := int64(eagerBytes)
	if db.lenient {
		eagerly = math.MaxInt64
	}
	if err := s.furnish(&db.inventory, eagerly, true); err != nil {
		return err
	}
	// Badger truncates the last log to what it can read of it, and starts the next. So the last is a decoy.
	decoy := slices.Max(append(numbered(db.folder(), "", logExt), 0)) + 1
	for _, l := range db.Logs { // which may be missing, and be put back
		decoy = max(decoy, l.ID+1)
	}
	s.log.ID = decoy + 1
	err = os.WriteFile(s.logs.Path(fileName(decoy, logExt)), []byte{0}, 0o666)
	if err := cmp.Or(err, s.readyToWrite(len(db.paths()))); err != nil {
		return err
	}
	return s.open(s.settings().WithValueLogFileSize(s.log.limit).WithValueLogMaxEntries(math.MaxUint32))
}

// readyToWrite makes sure that Badger can open so many files and its own. It would end the process if it
// could not open DISCARD.
func (s *session) readyToWrite(files int) error {
	const own = 8
	return cmp.Or(os.WriteFile(s.logs.Path("DISCARD"), nil, 0o666), disk.NeedDescriptors(files+own))
}

// endSession closes Badger, and takes what it has written into the store's folder.
func (db *DB) endSession() error {
	s := db.session
	if !s.writes() {
		db.leave()
		return nil
	}
	err := s.stop()
	if err == nil {
		err = db.adopt(s)
	}
	db.leave()
	if err == nil && db.mergeIsDue() {
		_ = db.merge(db.bottomIsDue()) // damage, a full disk or a stop leave that to a later writer
	}
	return writeError(err)
}

// adopt makes the inventory that of a session which Badger has closed, or on an error changes nothing.
func (db *DB) adopt(s *session) (err error) {
	next := db.inventory
	if next.Manifest, err = os.ReadFile(s.folder.Path(badger.ManifestFilename)); err != nil {
		return err
	} else if next.Registry, err = os.ReadFile(s.folder.Path(badger.KeyRegistryFileName)); err != nil {
		return err
	} else if next.Tables, err = tablesIn(s.folder.Dir); err != nil {
		return err
	}
	added, known := map[string]*disk.Private{}, map[uint64]table{}
	for _, t := range db.Tables {
		known[t.ID] = t
	}
	for i, t := range next.Tables {
		name := fileName(t.ID, tableExt)
		if old, ok := known[t.ID]; ok {
			next.Tables[i] = old
			next.Tables[i].Level = t.Level
		} else if err := next.Tables[i].examine(s.folder.Path(name), true); errors.Is(err, fault.ErrDamaged) {
			return fault.Store("Badger has not written %s whole", s.folder.Path(name))
		} else if err != nil {
			return err
		} else {
			added[name] = s.folder
		}
	}
	if s.writes() && s.log.Size > logHeader {
		l, name := s.log.log, fileName(s.log.ID, logExt)
		l.Size = sizeOf(s.logs.Path(name))
		next.Logs, added[name] = append(slices.Clip(next.Logs), l), s.logs
	}
	if err := db.clearWay(added); err != nil {
		return err
	} else if err := db.declare(next); err != nil {
		return err
	}
	for name, from := range added {
		move, path := disk.Copy, filepath.Join(db.folder(), name)
		if from.InStore {
			move = os.Rename
		}
		if err := move(from.Path(name), path); err != nil {
			return err
		} else if err := disk.SyncFile(path); err != nil { // Badger does not sync a log's length
			return err
		}
	}
	db.inventory = next
	return nil
}

// clearWay sets aside any files that have the names of new ones. Nothing shows them to be garbage.
func (db *DB) clearWay(added map[string]*disk.Private) error {
	var strays []string
	for name := range added {
		strays = append(strays, filepath.Join(db.folder(), name))
	}
	aside, err := setAside(db.dir, strays)
	if aside != "" {
		db.notify("note: files that the store does not list were in the way, and are now in " + aside)
		removeFiles(strays)
	}
	return err
}
