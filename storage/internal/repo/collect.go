package repo

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// A Runner runs an algorithm with the whole memory budget.
type Runner func(algorithm func(*column.Job)) error

// newGeneration returns a generation that no stopped job has seen, whatever the store has forgotten.
func newGeneration() uint64 { return rand.Uint64() >> 2 }

// Tally counts what a store holds.
type Tally struct {
	Diagrams, Names int
	Nodes           int64 // in the index
	Reachable       int64 // from some diagram
	Reserved        int64 // places taken by jobs that have not finished
	Repaired        bool
}

// Count reads the records, and no nodes.
func (r Repo) Count(j *column.Job) (t Tally) {
	meta, err := r.Meta()
	j.Fail(err)
	hashes, err := r.Hashes("")
	j.Fail(err)
	j.Fail(r.Keys([]byte{keyName}, nil, func([]byte, *kv.Cursor) error { t.Names++; return nil }))
	reachable := new(sweep.Set)
	reachable.AddRange(0, 2)
	for i, hash := range hashes {
		j.Report("counting", i, len(hashes), 0)
		record, err := r.Record(hash)
		j.Fail(err)
		for place := range record.Trace.Live.All() {
			reachable.Add(place)
		}
		j.Reserve(reachable.Bytes(), "the set of live nodes")()
		j.Poll()
	}
	for _, run := range meta.Runs {
		t.Nodes += int64(run.Entries)
	}
	t.Diagrams, t.Reachable, t.Repaired = len(hashes), int64(reachable.Seal().Len()-2), meta.Repaired
	if t.Reserved = int64(meta.NextPlace) - 2 - t.Nodes; t.Repaired {
		t.Nodes, t.Reserved = int64(meta.NextPlace)-2, 0
	}
	return t
}

// Collectable reports whether CopyTo would leave behind enough to pay, or any damage.
func (r Repo) Collectable(run Runner) (yes bool, err error) {
	usage, err := r.Usage()
	if err == nil {
		err = run(func(j *column.Job) {
			t := r.Count(j)
			yes = usage.Wasteful() || t.Repaired || t.Reachable < t.Nodes+t.Reserved
		})
	}
	if err == nil && !yes {
		findings, err := r.Check(run)
		return len(findings.Faults)+len(findings.Damaged) > 0, err
	} else if errors.Is(err, fault.ErrDamaged) {
		return true, nil
	}
	return yes, err
}

// CopyTo publishes every diagram anew in an empty store, oldest first. That reads only records and
// pages of nodes, and computes the rest: so it verifies each hash, and heals addresses and index.
func (r Repo) CopyTo(to Repo, run Runner) error {
	type entry struct {
		hash diagram.Hash
		head Head
	}
	var entries []entry
	err := r.eachOwned([]byte{keyHead}, func(key []byte, hash diagram.Hash, at *kv.Cursor) error {
		entries = append(entries, entry{hash: hash})
		return at.Value(func(value []byte) error { return unmarshal(key, value, &entries[len(entries)-1].head) })
	})
	if err == nil {
		err = to.Commit(change([]byte{keyMeta}, Meta{Generation: newGeneration(), NextPlace: 2}))
	}
	if err != nil {
		return err
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.head.Created, b.head.Created) })
	for _, e := range entries {
		e.head.Lost = false
		err := run(func(j *column.Job) {
			_, addressed := r.readdress(j, e.hash)
			to.Publish(j, Publication{Addressed: addressed})
			j.Fail(to.Commit(change(hashKey(keyHead, e.hash), e.head)))
		})
		if err != nil {
			return err
		}
		failpoint.Hit("gc/copied")
	}
	return r.eachOwned(labelKinds, func(key []byte, hash diagram.Hash, at *kv.Cursor) error {
		if stored, err := to.Has(hash); !stored || err != nil {
			return err
		}
		return at.Value(func(value []byte) error { return to.Put(key, value) })
	})
}

// readdress computes the addresses of a stored diagram from its nodes, and checks its hash.
func (r Repo) readdress(j *column.Job, hash diagram.Hash) (*Record, *Addressed) {
	record, err := r.anyRecord(hash)
	j.Fail(err)
	g, _ := r.Graph(j, record)
	addressed := Address(j, g)
	if addressed.Hash != hash {
		j.Fail(fault.Damaged("the nodes of %s do not have that hash", hash))
	}
	return record, addressed
}
