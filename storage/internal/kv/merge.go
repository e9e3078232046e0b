package kv

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/bits"
	"os"
	"slices"

	"github.com/dgraph-io/badger/v4"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/sst"
)

// Badger takes a descriptor for each file, so tables and logs have to stay few.
const (
	// looseTables may lie on level 0, and logsPerTier logs of about one size make one.
	looseTables, logsPerTier = 4, 8
	// Logs above cheapLog take long to copy, so they are left alone until the store has manyLogs.
	cheapLog, manyLogs = 16 << 20, 64
	// A merge aims at fewTables, within these sizes.
	fewTables                = 16
	leastTable, largestTable = 1 << 20, 16 << 20
	// tablesInBudget is how many times the largest table the budget must be. Badger builds several at
	// once, each in twice its size.
	tablesInBudget = 128
)

var errEntriesLost = fault.Store("merging the store's tables would have lost entries, so it was undone; is the disk full?")

// levels returns the number of tables on each level, and their bytes.
func (v *inventory) levels() (count [bottom + 1]int, bytes [bottom + 1]int64) {
	for _, t := range v.Tables {
		count[min(t.Level, bottom)]++
		bytes[min(t.Level, bottom)] += t.Size
	}
	return count, bytes
}

func (v *inventory) mergeIsDue() bool {
	count, _ := v.levels()
	return count[0] > looseTables
}

// bottomIsDue reports whether rewriting level 1, again and again, has by now cost as much as rewriting
// the bottom would.
func (v *inventory) bottomIsDue() bool {
	_, bytes := v.levels()
	upper := float64(bytes[0] + bytes[1])
	return upper*upper > 2*float64(bytes[0])*float64(bytes[bottom])
}

// merge has Badger compact level 0 into level 1, or all into the bottom. On an error it changes nothing.
func (db *DB) merge(all bool) error {
	err := db.compact(all, all)
	if all && errors.Is(err, errEntriesLost) { // format 1's tables are in no order of age, which dropping a deletion relies on
		err = db.compact(all, false)
	}
	if err != nil {
		return cmp.Or(db.stopped(), err)
	}
	return nil
}

// compact gives Badger copies of the tables to be merged, since it truncates them. For each of the others
// it gets a stub with the same bounds, and of the logs nothing.
func (db *DB) compact(all, discard bool) error {
	_, bytes := db.levels()
	total := bytes[0] + bytes[1] + bytes[bottom]
	merged := total
	if !all {
		merged -= bytes[bottom]
	}
	folder, err := disk.NewPrivate(db.dir, 2*merged+disk.Margin)
	if err != nil {
		return err
	}
	s := newSession(folder)
	defer s.release()
	defer context.AfterFunc(db.ctx, func() { s.fail(context.Cause(db.ctx)) })()
	var stubs []uint64
	for _, t := range db.Tables {
		copied := folder.Path(fileName(t.ID, tableExt))
		if !all && t.Level == bottom {
			stubs, err = append(stubs, t.ID), os.WriteFile(copied, sst.Stub(t.span()), 0o666)
		} else if err = t.examine(db.path(t.ID, tableExt), true); err == nil { // only a repair gives up a damaged table
			err = disk.Copy(db.path(t.ID, tableExt), copied)
		}
		if err := cmp.Or(err, db.stopped()); err != nil {
			return disk.Explain(err, "merging tables")
		}
	}
	if err := cmp.Or(db.describe(folder), s.readyToWrite(len(db.Tables)+fewTables)); err != nil {
		return disk.Explain(err, "merging tables")
	}
	o := s.settings().WithCompactL0OnClose(true).WithBaseLevelSize(1) // so level 0 goes to level 1
	if all {
		o.BaseLevelSize = math.MaxInt64 // or to the bottom
	}
	size := max(min(total/fewTables, db.Budget/tablesInBudget, largestTable), leastTable)
	o.BaseTableSize = 1 << (bits.Len64(uint64(size)) - 1) // Badger rounds its buffers up to a power of two
	if err := s.compact(o, all, discard); err != nil {
		return err
	}
	for _, id := range stubs {
		if sizeOf(folder.Path(fileName(id, tableExt))) <= 0 {
			return errEntriesLost
		}
	}
	failpoint.Hit("store/merged")
	return disk.Explain(db.adopt(s), "merging tables")
}

// compact empties level 0, and with discard drops what is overwritten or deleted. It compares the entries
// before and after, because Badger goes on in silence when it cannot create a table.
func (s *session) compact(o badger.Options, all, discard bool) error {
	var before uint64
	for round, loose := 0, math.MaxInt; ; round++ {
		if err := s.open(o); err != nil {
			return err
		}
		left := s.Levels()[0].NumTables
		if round == 0 {
			before = s.digest(discard)
		} else if left == 0 || left >= loose {
			if left > 0 || s.digest(discard) != before {
				return errEntriesLost
			}
			return s.stop()
		}
		loose = left
		if discard {
			s.SetDiscardTs(math.MaxUint64)
		}
		if all {
			if err := s.await(background(func() error { return s.Flatten(1) })); err != nil {
				return err
			}
		}
		if err := s.stop(); err != nil { // which merges the oldest tables of level 0, as far as they overlap
			return err
		}
	}
}

// digest sums up the keys and versions of all entries, or of the live ones.
func (s *session) digest(live bool) (sum uint64) {
	it := s.NewTransactionAt(math.MaxUint64, false).NewIterator(badger.IteratorOptions{AllVersions: !live})
	defer it.Close()
	for it.Rewind(); it.Valid() && s.alive.Err() == nil; it.Next() {
		sum += xxh3.HashSeed(it.Item().Key(), it.Item().Version())
	}
	return sum
}

// crowdedLogs returns the logs of a tier that has enough of them, if there is one. Each tier has logs
// of eight times the size, so a value is copied a few times at most.
func (v *inventory) crowdedLogs() []log {
	const leastLog, bitsPerTier = 256 << 10, 3 // smaller logs are all of one tier
	tiers, full := map[int][]log{}, logLimit()/2
	for _, l := range v.Logs {
		tier := (bits.Len64(uint64(max(l.Size, leastLog))) - 1) / bitsPerTier
		if l.Oldest == 0 || l.Size > full || l.Size > cheapLog && len(v.Logs) < manyLogs {
			continue
		}
		tiers[tier] = append(tiers[tier], l)
		if len(tiers[tier]) == logsPerTier {
			return tiers[tier]
		}
	}
	return nil
}

// packLogs writes the values in some logs anew, and drops those logs. It knows their values by version.
// On an error the logs stay, and what it has written so far does no harm.
func (db *DB) packLogs(logs []log) error {
	if len(logs) == 0 {
		return nil
	}
	room, since := int64(2*disk.Margin), uint64(math.MaxUint64)
	for _, l := range logs {
		room, since = room+l.Size, min(since, l.Oldest-1)
	}
	if err := disk.NeedRoom(db.dir, room); err != nil {
		return err
	}
	var held []byte // since nothing may be written during a call of Value
	c := &Cursor{db: db, end: beyond, since: since}
	err := c.each(nil, func(key []byte, at *Cursor) error {
		version := at.it.Item().Version()
		if !slices.ContainsFunc(logs, func(l log) bool { return l.Oldest <= version && version <= l.Newest }) {
			return nil
		}
		err := at.Value(func(value []byte) error {
			held = append(held[:0], value...)
			return db.stopped()
		})
		if err != nil || len(held)+checksumBytes < logThreshold {
			return err
		}
		return db.Put(key, held)
	})
	if err != nil {
		return err
	}
	if err := db.settle(); err != nil {
		return err
	}
	db.Logs = slices.DeleteFunc(slices.Clone(db.Logs), func(l log) bool { return slices.Contains(logs, l) })
	return nil
}

// Wasteful reports whether a copy of the entries would take a good deal less space, or far fewer files.
// It reads no logs.
func (db *DB) Wasteful() (bool, error) {
	// Beside its key and value, an entry has a version, offsets, a share of the index and so on.
	const overhead = 64
	// Less waste than a sixteenth and leastWaste does not pay for a copy.
	const wasteShare, leastWaste = 16, 512 << 10
	var logged, live int64
	for _, l := range db.Logs {
		logged += l.Size
	}
	err := db.Keys(nil, nil, func(_ []byte, at *Cursor) error {
		live += at.it.Item().EstimatedSize() + overhead
		return nil
	})
	_, bytes := db.levels()
	scattered := int64(len(db.Logs)) > manyLogs+logged/max(logLimit()/2, 1) // as earlier formats can be
	return scattered || logged+bytes[0]+bytes[1]+bytes[bottom] > live+live/wasteShare+leastWaste, err
}
