package nodestore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/sweep"
)

// A Runner runs an algorithm with the whole memory budget. If it is given a path, it keeps checkpoints
// in files named after that, and goes on from one that it finds.
type Runner func(checkpoints string, algorithm func(*column.Job)) error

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
func (r Store) Count(j *column.Job) (t Tally) {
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
func (r Store) Collectable(run Runner) (yes bool, err error) {
	yes, err = r.Wasteful()
	if err == nil && !yes {
		err = run("", func(j *column.Job) {
			t := r.Count(j)
			yes = t.Repaired || t.Reachable < t.Nodes+t.Reserved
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

// CopyTo publishes every diagram anew in a draft, oldest first. That reads only records and pages of
// nodes, and computes the rest: so it verifies each hash, and heals addresses and index. It saves the
// draft so often, and when it is stopped, and goes on from what the draft has.
func (r Store) CopyTo(ctx context.Context, to Store, run Runner, interval time.Duration) error {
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
		err = r.startDraft(to)
	}
	if err != nil {
		return err
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.head.Created, b.head.Created) })
	saved := time.Now()
	for _, e := range entries {
		// The head says all that a job's steps depend on beside the hash.
		checkpoints := filepath.Join(to.Notes(), fmt.Sprintf("%.16s-%x", e.hash, xxh3.Hash(change(nil, e.head).Value)))
		copied, err := to.Has(e.hash)
		if err == nil && !copied {
			err = run(checkpoints, func(j *column.Job) {
				_, addressed := r.readdress(j, e.hash)
				to.Publish(j, Publication{Addressed: addressed})
			})
		}
		files := disk.FilesOf(checkpoints)
		hasCheckpoint := slices.ContainsFunc(files, func(path string) bool { return filepath.Ext(path) == ".checkpoint" })
		if ctx.Err() != nil || err == nil && (hasCheckpoint || time.Since(saved) > interval) {
			err, saved = cmp.Or(to.Sync(), err), time.Now()
		}
		if err != nil {
			return err
		}
		for _, path := range files {
			_ = os.Remove(path)
		}
		failpoint.Hit("gc/copied")
	}
	// No draft is saved from here on, so none has a head or a label that is out of date.
	for _, e := range entries {
		e.head.Lost = false
		if err := to.Apply(change(hashKey(keyHead, e.hash), e.head)); err != nil {
			return err
		}
	}
	return r.eachOwned(labelKinds, func(key []byte, hash diagram.Hash, at *kv.Cursor) error {
		if stored, err := to.Has(hash); !stored || err != nil {
			return err
		}
		return at.Value(func(value []byte) error { return to.Put(key, value) })
	})
}

// startDraft gives a new draft its state. An old one is emptied first if it has a diagram that has
// been removed since.
func (r Store) startDraft(to Store) error {
	hashes, err := to.Hashes("")
	outdated := false
	for i := 0; i < len(hashes) && err == nil && !outdated; i++ {
		var kept bool
		kept, err = r.load(hashKey(keyHead, hashes[i]), new(Head))
		outdated = !kept
	}
	if err != nil {
		return err
	} else if outdated {
		to.Clear()
	}
	if begun, err := to.load([]byte{keyMeta}, new(Meta)); begun || err != nil {
		return err
	}
	return to.Apply(change([]byte{keyMeta}, Meta{Generation: newGeneration(), NextPlace: 2}))
}

// readdress computes the addresses of a stored diagram from its nodes, and checks its hash.
func (r Store) readdress(j *column.Job, hash diagram.Hash) (*Record, *Addressed) {
	record, err := r.anyRecord(hash)
	j.Fail(err)
	g, _ := r.Graph(j, record)
	addressed := Address(j, g)
	if addressed.Hash != hash {
		j.Fail(fault.Damaged("the nodes of %s do not have that hash", hash))
	}
	if record.Digest != nil {
		label, err := r.LabelOf(hash, "")
		if j.Fail(err); !sameDigest(label.Legend.Digest(label.Variables), record.Digest) {
			j.Fail(lostLabel(hash))
		}
	}
	return record, addressed
}
