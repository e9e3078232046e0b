package storage

import (
	"context"
	"errors"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage/internal/kv"
	"github.com/strata-dd/strata/storage/internal/repo"
)

// A Report is the outcome of [Store.Check].
type Report struct {
	Diagrams int
	// Nodes is how many addresses were recomputed and found right, once for each diagram with the node.
	Nodes int64
	// Faults describes the damage to files, entries and the index, and Damaged lists whom it touches.
	Faults  []string
	Damaged []Damage
}

// Damage is what is wrong with one diagram.
type Damage struct {
	Hash  diagram.Hash
	Names []string
	Cause string
	// Lost says that its record or its nodes are damaged. Otherwise only its addresses or the index
	// are, which [Store.GC] computes anew.
	Lost bool
}

// OK reports whether the check found nothing wrong.
func (r Report) OK() bool { return len(r.Faults)+len(r.Damaged) == 0 }

// Check verifies all checksums, the index and the records, and recomputes every address and hash
// from the nodes. Damage goes into the report; an error means that the check could not be made.
func (s *Store) Check(ctx context.Context) (Report, error) {
	if exists, err := s.exists(); !exists || err != nil {
		return Report{}, err
	}
	db, damage, err := kv.Inspect(ctx, s.kvOptions())
	if errors.Is(err, ErrDamaged) {
		return Report{Faults: []string{err.Error()}}, nil
	} else if err != nil {
		return Report{}, err
	}
	defer db.Close()
	findings, err := repo.Repo{DB: db}.Check(s.runner(ctx))
	return newReport(damage, findings), err
}

// Repair is Check that then gives up what cannot be read, so that the rest can be used again. After
// it, a lost diagram is healed by making it again, and all else by [Store.GC].
func (s *Store) Repair(ctx context.Context) (report Report, err error) {
	if exists, err := s.exists(); !exists || err != nil {
		return report, err
	}
	err = kv.Repair(ctx, s.kvOptions(), func(db *kv.DB, damage []error) error {
		r := repo.Repo{DB: db}
		findings, err := r.Check(s.runner(ctx))
		if report = newReport(damage, findings); err != nil || report.OK() {
			return err
		}
		return r.Quarantine(findings)
	})
	return report, err
}

// repairAloud is Repair on the way to something else.
func (s *Store) repairAloud(ctx context.Context) error {
	report, err := s.Repair(ctx)
	for _, cause := range report.Faults {
		s.notify("repairing the store: " + cause)
	}
	return err
}

func newReport(damage []error, f *repo.Findings) Report {
	report := Report{Diagrams: f.Diagrams, Nodes: f.Nodes}
	for _, err := range damage {
		report.Faults = append(report.Faults, err.Error())
	}
	report.Faults = append(report.Faults, f.Faults...)
	for _, d := range f.Damaged {
		report.Damaged = append(report.Damaged, Damage(d))
	}
	return report
}
