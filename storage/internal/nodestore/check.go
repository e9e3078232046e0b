package nodestore

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/merkle"
)

// Findings are the outcome of a check.
type Findings struct {
	Diagrams int
	Nodes    int64    // whose addresses were recomputed, once for each diagram that has them
	Faults   []string // of the store as a whole
	Damaged  []Damage

	hashes  []diagram.Hash
	discard [][]byte // the keys of labels that cannot be read, or believed
}

// Damage is what is wrong with one diagram.
type Damage struct {
	Hash  diagram.Hash
	Names []string
	Cause string
	Lost  bool // its record or its nodes are damaged, and not only what can be computed from them
}

// note lists an error that reports damage, and returns any other.
func (f *Findings) note(err error) error {
	if errors.Is(err, fault.ErrDamaged) {
		f.Faults = append(f.Faults, err.Error())
		return nil
	}
	return err
}

// Check verifies the index, and each diagram's record, hash and addresses.
func (r Store) Check(run Runner) (f *Findings, err error) {
	f = new(Findings)
	var names map[diagram.Hash][]string
	var indexed coverage
	err = f.note(run("", func(j *column.Job) {
		names = r.checkCatalog(j, f)
		indexed = r.checkIndex(j)
	}))
	for i := 0; err == nil && i < len(f.hashes); i++ {
		damage := Damage{Hash: f.hashes[i], Names: names[f.hashes[i]], Lost: true}
		err = run("", func(j *column.Job) {
			record, addressed := r.readdress(j, damage.Hash)
			if record.Census != record.Trace.Census {
				j.Fail(fault.Damaged("its record contradicts itself"))
			}
			damage.Lost = false
			r.checkAddresses(j, record, addressed)
			j.Fail(indexed.covers(record))
			f.Nodes += int64(addressed.Nodes.Len() - 2)
		})
		if errors.Is(err, fault.ErrDamaged) {
			damage.Cause, err = err.Error(), nil
			f.Damaged = append(f.Damaged, damage)
		}
	}
	f.Diagrams = len(f.hashes)
	return f, err
}

// checkCatalog finds the diagrams that anything refers to, whether or not they have a record, and
// returns their names.
func (r Store) checkCatalog(j *column.Job, f *Findings) map[diagram.Hash][]string {
	names := map[diagram.Hash][]string{}
	for _, kind := range append([]byte{keyHead, keyBody}, labelKinds...) {
		j.Fail(r.Keys([]byte{kind}, nil, func(key []byte, at *kv.Cursor) error {
			hash, err := owner(key, at)
			if into := map[byte]any{keyVariables: new(map[int]string), keyLegend: new(diagram.Legend)}[kind]; into != nil {
				err = at.Value(func(value []byte) error { return unmarshal(key, value, into) })
			}
			if err == nil && kind == keyName && r.Doubtful(key) {
				err = fault.Damaged("the name %q has been moved or removed, and what it means now may be lost", key[1:])
			}
			switch {
			case err != nil:
				f.discard = append(f.discard, key)
				return f.note(err)
			case hash == diagram.Hash{}: // the outcome of a job that made no diagram
			case kind == keyName:
				names[hash] = append(names[hash], string(key[1:]))
			case names[hash] == nil:
				names[hash] = nil
			}
			return nil
		}))
	}
	f.hashes = slices.SortedFunc(maps.Keys(names), func(a, b diagram.Hash) int { return bytes.Compare(a[:], b[:]) })
	return names
}

// checkAddresses compares the stored addresses of a diagram's nodes with the computed ones.
func (r Store) checkAddresses(j *column.Job, record *Record, a *Addressed) {
	j.Report("comparing addresses", 0, 0, a.Nodes.Len())
	stored, computed := r.pager(keyAddresses), a.digests.Reader()
	defer computed.Close()
	var rank uint64
	for place := range record.Trace.Live.All() {
		digest, err := stored.digest(place)
		if j.Fail(err); digest != merkle.Digest(computed.Row(rank)) {
			j.Fail(fault.Damaged("the stored address of place %d is wrong", place))
		}
		if rank++; rank%1024 == 0 {
			computed.Trim()
			j.Poll()
		}
	}
}

// Quarantine makes a damaged store safe to write to. It marks the lost diagrams, so that they are
// made anew when asked for, and drops the index, so that they then share no damaged node.
func (r Store) Quarantine(f *Findings) error {
	meta, err := r.frontier(f.hashes)
	if err != nil {
		return err
	}
	changes := []kv.Change{change([]byte{keyMeta}, meta)}
	for _, key := range f.discard {
		changes = append(changes, kv.Change{Key: key})
	}
	for _, damage := range f.Damaged {
		if key := hashKey(keyHead, damage.Hash); damage.Lost {
			var head Head
			_, _ = r.load(key, &head) // an empty one will do
			head.Lost = true
			changes = append(changes, change(key, head))
		}
	}
	return r.Apply(changes...)
}

// frontier returns a state without an index, whose next place and run nothing refers to. The stored
// state may be lost, or an old one.
func (r Store) frontier(hashes []diagram.Hash) (Meta, error) {
	meta := Meta{Generation: newGeneration(), NextPlace: 2, Repaired: true}
	for kind, next := range map[byte]*uint64{keyNodes: &meta.NextPlace, keyAddresses: &meta.NextPlace, keyIndex: &meta.NextRun} {
		err := r.Keys([]byte{kind}, nil, func(key []byte, _ *kv.Cursor) error {
			*next = max(*next, keyNumber(key)+1)
			return nil
		})
		if err != nil {
			return meta, err
		}
	}
	for _, hash := range hashes {
		if record, err := r.anyRecord(hash); err == nil {
			if pages := record.Pages; pages.Len() > 0 {
				meta.NextPlace = max(meta.NextPlace, pages.At(pages.Len()-1).last+1)
			}
		}
	}
	return meta, nil
}
