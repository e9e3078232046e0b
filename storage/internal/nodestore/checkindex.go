package nodestore

import (
	"encoding/binary"
	"runtime"
	"slices"

	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/page"
	"github.com/strata-dd/strata/storage/internal/spill"
)

// coverage has the last places of the pages whose nodes are all in the index, in order. It has no array
// if that is not known.
type coverage struct{ *spill.Array[uint64] }

func (c coverage) covers(record *Record) error {
	if c.Array == nil {
		return nil
	}
	defer runtime.KeepAlive(c)
	for _, use := range record.Pages.All() {
		if _, found := slices.BinarySearch(c.Items, use.last); !found {
			return fault.Damaged("the index lacks the page that ends at place %d", use.last)
		}
	}
	return nil
}

// entrySum is a hash of an entry of the index. Sums of these compare sets that come in different
// orders, without a sort.
func entrySum(prefix, place uint64) uint64 {
	x := (prefix ^ place*0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return (x ^ x>>32) * 0x94d049bb133111eb
}

// checkIndex verifies that each run is sorted and complete, and that the entries for each page are
// exactly its addresses. A page with no entries at all is from a job that has not finished.
func (r Store) checkIndex(j *column.Job) coverage {
	meta, err := r.Meta()
	if j.Fail(err); meta.Repaired {
		j.Fail(fault.Damaged("the store has been repaired, and its index is incomplete"))
	}
	var pages spill.Array[uint64]
	j.Fail(r.Keys([]byte{keyAddresses}, nil, func(key []byte, _ *kv.Cursor) error {
		if pages.Append(keyNumber(key)); keyNumber(key) >= meta.NextPlace {
			return fault.Damaged("the store has nodes beyond its last place")
		}
		return nil
	}))
	byPage := spill.Make[uint64](pages.Len() + 1)
	defer runtime.KeepAlive([...]any{&pages, &byPage})
	lasts, sums := pages.Items, byPage.Items
	for i, run := range meta.Runs {
		j.Report("verifying the index", i, len(meta.Runs), run.Entries)
		r.scanRun(j, run, func(prefix, place uint64) {
			at, _ := slices.BinarySearch(lasts, place)
			sums[at] += entrySum(prefix, place)
		})
	}
	if sums[len(lasts)] != 0 {
		j.Fail(fault.Damaged("the index has entries for pages that are missing"))
	}
	indexed, addresses := coverage{new(spill.Array[uint64])}, r.pager(keyAddresses)
	for i, last := range lasts {
		if j.Poll(); sums[i] == 0 {
			continue
		}
		j.Fail(addresses.turn(last))
		for place, rest := addresses.first, addresses.addresses; len(rest) >= 16; place, rest = place+1, rest[16:] {
			sums[i] -= entrySum(page.Prefix(binary.BigEndian.Uint64(rest)), place)
		}
		if indexed.Append(last); sums[i] != 0 {
			j.Fail(fault.Damaged("the index does not match the addresses up to place %d", last))
		}
	}
	return indexed
}

func (r Store) scanRun(j *column.Job, run Run, visit func(prefix, place uint64)) {
	var chunk page.Chunk
	var entries int
	var before uint64
	j.Fail(r.Keys(numberKey(keyIndex, run.ID), nil, func(key []byte, at *kv.Cursor) error {
		if err := at.Value(chunk.Load); err != nil {
			return err
		}
		sorted := true
		for i := range chunk.Len() {
			sorted, before = sorted && chunk.Prefix(i) >= before, chunk.Prefix(i)
			visit(before, chunk.Place(i))
		}
		if entries += chunk.Len(); !sorted || len(key) != 25 || binary.BigEndian.Uint64(key[9:]) != before {
			return fault.Damaged("run %d of the index is out of order", run.ID)
		}
		j.Poll()
		return nil
	}))
	if entries != run.Entries {
		j.Fail(fault.Damaged("run %d of the index has %d entries, not %d", run.ID, entries, run.Entries))
	}
}
