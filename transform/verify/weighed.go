package verify

import (
	"math/big"
	"math/bits"
	"math/rand/v2"
	"strconv"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/each"
)

// A model is what a reference says beside its nodes, where that is part of its hash, as of a network.
type model struct {
	ref    string
	names  map[int]string
	legend *diagram.Legend
	digest *diagram.Hash // nil for a plain function
}

func weighed(v *storage.View, ref string) model {
	legend := v.Legend(ref)
	if legend == nil || !legend.Hashed {
		return model{ref: ref}
	}
	names := v.VariableNames(ref)
	return model{ref, names, legend, legend.Digest(names)}
}

func (m model) differsFrom(other model) bool {
	if m.digest == nil || other.digest == nil {
		return m.digest != other.digest
	}
	return *m.digest != *other.digest
}

// needNoWeights fails unless the model is no more than its function, as the other is.
func (m model) needNoWeights(v *storage.View, other model) {
	if m.digest != nil && m.legend.Weights != nil && len(m.legend.Weights.Literals) > 0 {
		v.Failf("%s has weights of its own and %s has none, so they cannot be compared", m.ref, other.ref)
	}
}

// A round errs only if its prime divides the difference of two weights, or its point is a root. There are over 2^56
// primes to draw from, of which fewer than 2^29 divide a number of 2^34 bits, and a point is a root with a
// probability below 2^-38. So a round errs with one below 2^-26.
const rounds, roundExponent = 4, 26

// sameWeights reports whether two models on countable graphs give each assignment the same weight. Each is a
// polynomial with an unknown for each name, and they are compared at random points modulo random primes.
func sameWeights(j *column.Job, x model, f *graph.Graph, y model, g *graph.Graph) Answer {
	const variableBytes = 64 // an entry of a point, and a share
	defer j.Reserve(variableBytes*int64(f.Variables+g.Variables), "the weights of the variables")()
	for range rounds {
		seed := j.Random()
		p := newPoint(rand.New(rand.NewPCG(seed[0], seed[1])))
		if p.value(j, x, f) != p.value(j, y, g) {
			return Answer{}
		}
	}
	return Answer{true, rounds * roundExponent}
}

// A point gives each name a random residue modulo a random prime of 63 bits.
type point struct {
	prime    uint64
	random   *rand.Rand
	unknowns map[string]uint64
}

func newPoint(random *rand.Rand) *point {
	for {
		if n := random.Uint64()>>2 | 1<<62; new(big.Int).SetUint64(n).ProbablyPrime(0) { // which is exact for 64 bits
			return &point{n, random, map[string]uint64{}}
		}
	}
}

func (p *point) plus(a, b uint64) uint64 { return (a + b) % p.prime }

func (p *point) times(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return bits.Rem64(high, low, p.prime)
}

// over divides. Only weights that cancel exactly are at all likely to leave no divisor.
func (p *point) over(j *column.Job, a, b *big.Int) uint64 {
	prime := new(big.Int).SetUint64(p.prime)
	quotient := new(big.Int).ModInverse(b, prime)
	if quotient == nil {
		j.Failf("the weights of a variable sum to 0, so the models cannot be compared")
	}
	return quotient.Mod(quotient.Mul(quotient, a), prime).Uint64()
}

func (p *point) unknown(name string) uint64 {
	if _, drawn := p.unknowns[name]; !drawn {
		p.unknowns[name] = p.random.Uint64N(p.prime)
	}
	return p.unknowns[name]
}

// shares returns the weight of each positive literal, scaled so that a variable's two sum to 1 and a variable that
// a node lacks needs no factor. The total is the product of those sums before scaling.
func (p *point) shares(j *column.Job, m model, variables int) (shares []uint64, total uint64) {
	shares, total = make([]uint64, variables+1), 1
	weight := func(l int) uint64 {
		w := m.legend.Weights.Of(diagram.Lit(l))
		return p.over(j, w.Num(), w.Denom())
	}
	for v := 1; v <= variables; v++ {
		yes := weight(v)
		if name, named := m.names[v]; named {
			yes = p.times(yes, p.unknown("name "+name))
		} else if v <= variables-m.legend.Helpers {
			yes = p.times(yes, p.unknown(strconv.Itoa(v)))
		}
		both := p.plus(yes, weight(-v))
		shares[v], total = p.over(j, new(big.Int).SetUint64(yes), new(big.Int).SetUint64(both)), p.times(total, both)
		j.Poll()
	}
	return shares, total
}

// value returns that of a model's polynomial.
func (p *point) value(j *column.Job, m model, g *graph.Graph) uint64 {
	shares, total := p.shares(j, m, g.Variables)
	share := func(l diagram.Lit) uint64 {
		if l < 0 {
			return p.plus(1, p.prime-shares[-l])
		}
		return shares[l]
	}
	kernel := each.Found(func(t *column.Task, node graph.Node, children []each.Word) {
		var value uint64
		switch node.Op() {
		case diagram.True, diagram.And:
			value = 1
			for _, child := range children {
				value = p.times(value, child.Word())
			}
		case diagram.Or:
			for _, child := range children {
				value = p.plus(value, child.Word())
			}
		case diagram.Literal:
			value = share(node.Lit())
		case diagram.Decision:
			value = p.plus(p.times(share(-node.Lit()), children[0].Word()), p.times(share(node.Lit()), children[1].Word()))
		case diagram.Partition:
			for i := 0; i < len(children); i += 2 {
				value = p.plus(value, p.times(children[i].Word(), children[i+1].Word()))
			}
		}
		t.Out.Add(value)
	})
	return p.times(total, g.Value(j, graph.Fold{Phase: "weighing", Kernel: kernel})[0])
}
