package builder

import (
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/oracle"
)

func TestGarbageIsCollectedWithoutHelp(t *testing.T) {
	s := oracle.Store(t, 3<<20)
	b, rng := open(t, s, natural(40)), oracle.Rand(1)
	kept := b.And(clauses(b, oracle.Grid(4))...)
	for range 5000 { // together, many times the nodes that fit
		f := b.True()
		for range 8 {
			f = b.And(f, b.Xor(b.Literal(oracle.RandomLit(rng, 40)), b.Literal(oracle.RandomLit(rng, 40))))
		}
		if f.operation != nil {
			t.Fatal("a small operation was put off")
		}
	}
	if b.memory.peak == 0 || b.memory.Bytes() > 1<<20 || b.spool.closers != nil || len(oracle.Must(s.List(t.Context()))) > 0 {
		t.Errorf("after %d nodes at the peak, the builder holds %d bytes or has used the disk", b.memory.peak, b.memory.Bytes())
	}
	expectHash(t, b, kept, &diagram.Formula{Variables: 40, Literals: oracle.Grid(4).Literals})
}

func TestLiveFunctionsBeyondMemoryAreEvicted(t *testing.T) {
	const n = 60
	b, rng := open(t, oracle.Store(t, 300<<10), natural(n)), oracle.Rand(2)
	var cubes []Func
	var first *diagram.Formula
	for range 300 {
		formula := &diagram.Formula{Variables: n}
		for v := range diagram.Lit(n) {
			formula.Add((v + 1) * diagram.Lit(1-2*rng.IntN(2)))
		}
		cubes = append(cubes, b.And(clauses(b, formula)...))
		if err := b.Force(t.Context(), cubes[len(cubes)-1]); err != nil {
			t.Fatal(err)
		} else if first == nil {
			first = formula
		}
	}
	if cubes[0].inMemory || !cubes[len(cubes)-1].inMemory {
		t.Error("want the old functions on disk, and the newest in memory")
	}
	expectHash(t, b, b.And(cubes[0], b.Not(cubes[1])), first)
}

func TestALongChainOfNotedOperations(t *testing.T) {
	b := open(t, oracle.Store(t, oracle.Ample), natural(2))
	f := b.And(b.Literal(1))
	if err := b.evict(t.Context(), nil); err != nil { // so that all that follows is put off
		t.Fatal(err)
	}
	for range 100_001 {
		f = b.Not(f)
	}
	if equal, err := b.Equal(t.Context(), f, b.Literal(-1)); !equal || err != nil {
		t.Errorf("Equal gives %v, %v", equal, err)
	}
}
