package planner

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/internal/cnf/number"
	"github.com/strata-dd/strata/transform/internal/dense"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/internal/tables"
)

// The empty name leaves the choice to the schedule.
var methodNames = []string{"", "batches", "search", "look-ahead", "contraction", "bottom-up", "halves"}

// tinyLimits put a network of a few variables on the kernels, in slices, and with landmarks.
var tinyLimits = dense.Limits{Entries: 64, Ticks: 1 << 20, Always: true, Stretch: 1}

// A tally counts the lines of the journal by their beginnings.
type tally map[string]int

func (c tally) settings(method string) Settings {
	return Settings{Only: method, Read: readByEnumeration, Listen: func(line string) {
		line = strings.TrimSpace(line)
		c[line]++
		c[strings.Fields(line)[0]]++
	}}
}

func (c tally) require(t *testing.T, least int, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if c[line] < least {
			t.Errorf("%q came only %d times", line, c[line])
		}
	}
}

// readByEnumeration lists the models of a graph, which must be few.
func readByEnumeration(g *graph.Graph, w *diagram.Weights, goal dense.Goal) tables.Masses {
	calculator, d := number.Calculator{Rounded: true}, oracle.Copy(g)
	masses := make(tables.Masses, g.Variables+1)
	for _, v := range g.Scope {
		masses[v] = []number.Number{number.Zero, number.Zero}
	}
	best, values := number.Zero, make([]int8, g.Variables+1)
	var extend func(open []int32, weight number.Number)
	extend = func(open []int32, weight number.Number) {
		if !allows(d, values) {
			return
		} else if len(open) > 0 {
			for _, sign := range [...]int8{-1, 1} {
				values[open[0]] = sign
				extend(open[1:], calculator.Product(nil, weight, calculator.Of(w.Of(diagram.Lit(open[0])*diagram.Lit(sign)))))
			}
			values[open[0]] = 0
			return
		}
		if goal == dense.Best && !best.Less(weight) {
			return
		}
		for _, v := range g.Scope {
			if best = weight; goal == dense.Best {
				masses[v] = []number.Number{number.Zero, number.Zero}
			}
			masses.Add(v, int(max(values[v], 0)), weight)
		}
	}
	extend(g.Scope, calculator.Of(big.NewRat(1, 1)))
	return masses
}

func floatOf(x number.Number) *big.Float {
	return oracle.Float(0).SetRat((&number.Calculator{Rounded: true}).Rat(x))
}

// checkAnswer compares an answer with a list of the joint states. Masses are by variable from the first on.
func checkAnswer(t *testing.T, q *Question, a Answer, joints []oracle.Joint, asked []int32, first int, what string) {
	t.Helper()
	const share = 1e-13
	total := oracle.Mass(joints, nil)
	if q.Goal == dense.Total && !oracle.Near(oracle.Float(0).SetRat(a.Total), total, share) || a.Total.Sign() != total.Sign() {
		t.Fatalf("%s: the total is %s, not %g", what, oracle.Float(0).SetRat(a.Total).Text('g', 20), total)
	} else if q.Goal == dense.Total || total.Sign() == 0 {
		return
	}
	any := slices.Repeat([]int{-1}, len(joints[0].States))
	chosen := slices.Clone(any)
	for _, x := range asked {
		sum, own := oracle.Float(0), a.Masses[first+int(x)]
		for _, mass := range own {
			sum.Add(sum, floatOf(mass))
		}
		for state, mass := range own {
			states := slices.Clone(any)
			states[x] = state
			got, want := oracle.Float(0).Quo(floatOf(mass), sum), oracle.Float(0).Quo(oracle.Mass(joints, states), total)
			if q.Goal == dense.Marginals && !oracle.Near(got, want, share) {
				t.Fatalf("%s: state %d of variable %d has %g, not %g", what, state, x, got, want)
			} else if got.Cmp(oracle.Float(1)) == 0 {
				chosen[x] = state
			}
		}
		if q.Goal == dense.Best && chosen[x] < 0 {
			t.Fatalf("%s: variable %d has no best state", what, x)
		}
	}
	if q.Goal == dense.Best && !oracle.Near(oracle.Mass(joints, chosen), oracle.BestMass(joints, asked), share) {
		t.Fatalf("%s: the states %v weigh %g, and the best %g", what, chosen, oracle.Mass(joints, chosen), oracle.BestMass(joints, asked))
	}
}

func askNetwork(rng *rand.Rand, m *model.Model, goal dense.Goal) *Question {
	q := &Question{Network: NetworkOf(m, m.Legend.Weights.Of), Goal: goal, Rounded: goal != dense.Total || rng.IntN(4) > 0}
	all := rng.IntN(2) == 0
	for x := range m.States {
		if goal != dense.Total && (all || rng.IntN(2) == 0) {
			q.Network.Asked = append(q.Network.Asked, int32(x))
		}
	}
	return q
}

func TestEachMethodAnswersNetworks(t *testing.T) {
	rng, seen := oracle.Rand(11), tally{}
	for i := range 450 {
		shape := oracle.NetworkShape{Variables: 2 + i%5, MostStates: min(2+i%3, 7-i%5-i%5/3), Tables: 1 + i%9, MostScope: 3, Zeros: float64(i%4) / 12, Ones: float64(i%7) / 6}
		m := oracle.RandomNetwork(rng, shape)
		joints, q := oracle.Joints(m), askNetwork(rng, m, dense.Goal(i/3%3))
		oracle.Run(t, oracle.Budget(i/9), func(j *column.Job) {
			for _, method := range methodNames {
				settings := seen.settings(method)
				if i%2 == 0 {
					settings.Limits = tinyLimits
				}
				checkAnswer(t, q, q.Answer(j, settings), joints, q.Network.Asked, 0, fmt.Sprintf("network %d by %q", i, method))
			}
		})
	}
	seen.require(t, 50, "chosen: batches", "chosen: search", "chosen: look-ahead", "chosen: contraction", "chosen: halves")
}

// These are large enough for tiles with tails, and some have entries too far apart for doubles.
func TestContractionOfLargerNetworks(t *testing.T) {
	rng := oracle.Rand(12)
	for i := range 72 {
		shape := [...]oracle.NetworkShape{
			{Variables: 12, MostStates: 2, Tables: 45, MostScope: 3, Zeros: 0.02},
			{Variables: 7, MostStates: 4, Tables: 30, MostScope: 3, Ones: 0.3},
			{Variables: 4, MostStates: 11, Tables: 14, MostScope: 2, Zeros: 0.1},
			{Variables: 12, MostStates: 2, Tables: 8, MostScope: 9},
		}[i%4]
		shape.Spread = [...]int{0, 60, 700}[i/4%3]
		m := oracle.RandomNetwork(rng, shape)
		joints, q := oracle.Joints(m), askNetwork(rng, m, dense.Goal(i/12%3))
		q.Rounded = true
		settings := Settings{Only: "contraction", Limits: dense.Limits{Entries: float64(int(64) << (i / 36 * 10)), Ticks: 1 << 30, Always: true}}
		var answers [2]Answer
		for k, config := range [...]column.Config{{Memory: oracle.Ample, Threads: 1}, {Memory: oracle.Tiny, Threads: 3, Dir: t.TempDir()}} {
			oracle.Must(0, column.Run(t.Context(), config, func(j *column.Job) { answers[k] = q.Answer(j, settings) }))
		}
		checkAnswer(t, q, answers[0], joints, q.Network.Asked, 0, fmt.Sprint("network ", i))
		if fmt.Sprint(answers[0].Masses) != fmt.Sprint(answers[1].Masses) || answers[0].Total.Cmp(answers[1].Total) != 0 {
			t.Fatalf("network %d has other bits under another budget", i)
		}
	}
}

func TestSlicesAddUpOnACluster(t *testing.T) {
	rng, sliced := oracle.Rand(13), 0
	for i := range 60 {
		m := oracle.RandomNetwork(rng, oracle.NetworkShape{Variables: 1 + i%10, MostStates: 2 + i%2, Tables: 3 * (i % 10), MostScope: 3, Zeros: 0.05, Ones: float64(i%3) / 2})
		q := askNetwork(rng, m, dense.Total)
		oracle.Run(t, oracle.Ample, func(j *column.Job) {
			split, sum := q.Split(j, 3, Settings{Limits: dense.Limits{Entries: 4, Ticks: 1 << 20, Always: true}}), new(big.Rat)
			for part := range split.Parts {
				sum.Add(sum, split.Answer(j, part))
			}
			checkAnswer(t, q, Answer{Total: sum}, oracle.Joints(m), nil, 0, fmt.Sprint("network ", i))
			if split.Network != nil && split.Parts == 3 {
				sliced++
			}
		})
	}
	if sliced < 8 {
		t.Errorf("only %d networks were sliced", sliced)
	}
}

// Which contractions use doubles depends on the number of components, and must not on where they run.
func TestAClusterRoundsAsOneMachineDoes(t *testing.T) {
	const components, states = 2, 3
	rng, n := oracle.Rand(21), &Network{Values: []*big.Rat{new(big.Rat), big.NewRat(1, 1)}}
	for x := range int32(2 * components) { // each two variables share two tables
		n.Weights.Add(slices.Repeat([]int32{tables.One}, states)...)
		n.Scopes.Add(x, x^1)
		for range states * states {
			n.Entries.Items = append(n.Entries.Items, int32(len(n.Values)))
			n.Values = append(n.Values, big.NewRat(1+rng.Int64N(1000), 1009))
		}
		n.Entries.Add()
	}
	q := &Question{Network: n, Rounded: true}
	for fineCost := 1.0; fineCost < 1<<12; fineCost *= 2 {
		settings := Settings{Limits: dense.Limits{Entries: 1 << 20, Ticks: 1 << 20, FineCost: fineCost}}
		oracle.Run(t, oracle.Ample, func(j *column.Job) {
			want, got := q.Answer(j, settings).Total, q.Split(j, 1, settings).Answer(j, 0)
			if got.FloatString(25) != want.FloatString(25) {
				t.Errorf("fine up to %v: got %s, want %s", fineCost, got.FloatString(25), want.FloatString(25))
			}
		})
	}
}

// jointsOf lists the models of a table.
func jointsOf(table oracle.Table, variables int, w *diagram.Weights) (joints []oracle.Joint) {
	for assignment, holds := range table {
		j := oracle.Joint{Weight: oracle.Float(1)}
		for v := diagram.Lit(1); holds && int(v) <= variables; v++ {
			state, l := 0, -v
			if oracle.Holds(assignment, v) {
				state, l = 1, v
			}
			j.States = append(j.States, state)
			j.Weight.Mul(j.Weight, oracle.Float(0).SetRat(w.Of(l)))
		}
		if holds {
			joints = append(joints, j)
		}
	}
	return joints
}

// askCircuit weighs some inputs, and returns them all.
func askCircuit(rng *rand.Rand, m *model.Model, goal dense.Goal) (q *Question, w *diagram.Weights, inputs []int32) {
	w = &diagram.Weights{Literals: map[diagram.Lit]*big.Rat{}}
	for v := range diagram.Lit(m.Variables) {
		if inputs = append(inputs, int32(v)); rng.IntN(3) > 0 {
			w.Literals[v+1], w.Literals[-v-1] = big.NewRat(1+rng.Int64N(9), 10), big.NewRat(1+rng.Int64N(9), 7)
		}
	}
	q = oracle.Must(Ask(Clauses(m), nil, nil, w, goal != dense.Total || rng.IntN(2) == 0))
	if q.Goal = goal; goal != dense.Total {
		q.Asked = m.Variables
	}
	return q, w, inputs
}

func TestEachMethodAnswersCircuits(t *testing.T) {
	rng, seen := oracle.Rand(14), tally{}
	for i := range 210 {
		m := oracle.RandomCircuit(rng, 2+i%6, 3+i%25)
		q, w, inputs := askCircuit(rng, m, dense.Goal(i%3))
		joints := jointsOf(oracle.OfCircuit(m), m.Variables, w)
		oracle.Run(t, oracle.Budget(i/3), func(j *column.Job) {
			for _, method := range methodNames {
				checkAnswer(t, q, q.Answer(j, seen.settings(method)), joints, inputs, 1, fmt.Sprintf("circuit %d by %q", i, method))
			}
		})
	}
	seen.require(t, 40, "chosen: batches", "chosen: search", "chosen: look-ahead", "chosen: contraction", "chosen: bottom-up")
}

func TestEachMethodCountsFormulas(t *testing.T) {
	rng, seen := oracle.Rand(15), tally{}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for i := range 400 {
			q := newTrial(rng, 2+i%11)
			for _, method := range methodNames[1:] {
				q.check(t, method, q.Answer(j, seen.settings(method)).Total)
			}
		}
	})
	seen.require(t, 20, "chosen: batches", "chosen: search", "chosen: look-ahead", "chosen: contraction")
}

// withModules puts a deep circuit of three new inputs in the place of each of the first inputs.
func withModules(rng *rand.Rand, top *model.Model, modules int) *model.Model {
	const inputs = 3
	m := &model.Model{Variables: top.Variables + modules*(inputs-1)}
	include := func(part *model.Model, signals []diagram.Lit) diagram.Lit {
		for _, g := range part.Gates {
			g.Inputs = renaming(g.Inputs, signals)
			m.Gates = append(m.Gates, g)
			signals = append(signals, diagram.Lit(m.Variables+len(m.Gates)))
		}
		return renaming([]diagram.Lit{part.Outputs[0].Lit}, signals)[0]
	}
	signals := []diagram.Lit{0}
	for v := range diagram.Lit(top.Variables) {
		if own := diagram.Lit(top.Variables) + 2*v; int(v) < modules {
			signals = append(signals, include(oracle.RandomCircuit(rng, inputs, 3*leastModule), []diagram.Lit{0, v + 1, own + 1, own + 2}))
		} else {
			signals = append(signals, v+1)
		}
	}
	m.Outputs = []model.Output{{Lit: include(top, signals)}}
	return m
}

func TestModulesAreCountedApart(t *testing.T) {
	rng, seen := oracle.Rand(16), tally{}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for i := range 60 {
			m := withModules(rng, oracle.RandomCircuit(rng, 4, 3*leastModule), 1+i%3)
			q, w, _ := askCircuit(rng, m, dense.Total)
			joints := jointsOf(oracle.OfCircuit(m), m.Variables, w)
			checkAnswer(t, q, q.Answer(j, seen.settings(methodNames[1+i%5])), joints, nil, 1, fmt.Sprint("circuit ", i))
		}
	})
	seen.require(t, 30, "part")
}

// A gate that feeds an inverter has two definitions, of which the inverter's is found first.
func TestGatesAreFoundBehindInverters(t *testing.T) {
	const inputs, gates = 12, 5
	f := &diagram.Formula{Variables: inputs + 2*gates}
	for gate := diagram.Lit(inputs + 1); int(gate) < f.Variables; gate += 2 {
		long := []diagram.Lit{gate}
		for v := diagram.Lit(1); v <= inputs; v++ {
			f.Add(-gate, v)
			long = append(long, -v)
		}
		f.Add(long...)
		f.Add(gate, gate+1)
		f.Add(-gate, -gate-1)
	}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		if m, _ := AsCircuit(j, f, diagram.NaturalOrder(inputs)); m == nil {
			t.Error("the formula is not taken for a circuit")
		}
	})
}

func TestParitiesAgreeWithTruthTables(t *testing.T) {
	rng, seen := oracle.Rand(17), tally{}
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		for i := range 1200 {
			n := 3 + i%9
			f := oracle.SizedCNF(rng, n, i%4, 3)
			for range 1 + rng.IntN(n) {
				variables, odd := rng.Perm(n)[:min(n, 2+rng.IntN(4))], rng.IntN(2)
				for signs := range 1 << len(variables) {
					var clause []diagram.Lit
					ones := 0
					for k, v := range variables {
						clause, ones = append(clause, diagram.Lit((v+1)*(1-2*(signs>>k&1)))), ones+signs>>k&1
					}
					if ones%2 != odd && rng.IntN(200) > 0 { // a few lack a clause
						f.Add(clause...)
					}
				}
			}
			q := trialOf(rng, f)
			q.check(t, "elimination", q.Answer(j, seen.settings("")).Total)
		}
	})
	seen.require(t, 400, "solved")
}

// Random equations in twice as many variables are independent but for a chance of 2^-n.
func TestLongParitiesAreSolvedAtOnce(t *testing.T) {
	const n = 100
	rng, m := oracle.Rand(18), &model.Model{Variables: 2 * n}
	for range n {
		g := model.Gate{Op: model.Xor}
		for _, v := range rng.Perm(2 * n)[:n] {
			g.Inputs = append(g.Inputs, diagram.Lit(v+1))
		}
		m.Gates = append(m.Gates, g)
		m.Clauses = append(m.Clauses, diagram.Lit(m.Variables+len(m.Gates)), 0)
	}
	f, _ := m.CNF(nil)
	oracle.Run(t, oracle.Ample, func(j *column.Job) {
		if got := oracle.Must(Ask(f, nil, nil, nil, false)).Answer(j, Settings{}).Total; got.Num().Cmp(new(big.Int).Lsh(big.NewInt(1), n)) != 0 {
			t.Errorf("the count is %v", got)
		}
	})
}

// allows reports whether a decomposable diagram has a model with some values, of which 0 is open.
func allows(d oracle.Diagram, values []int8) bool {
	possible := make([]bool, len(d.Nodes))
	may := func(l diagram.Lit) bool { return int32(values[l.Var()])*int32(l) >= 0 }
	for i, row := range d.Nodes {
		switch node, children := graph.Node(row), row[1:]; node.Op() {
		case diagram.Literal:
			possible[i] = may(node.Lit())
		case diagram.Decision:
			possible[i] = may(-node.Lit()) && possible[children[0]] || may(node.Lit()) && possible[children[1]]
		case diagram.True, diagram.And:
			possible[i] = !slices.ContainsFunc(children, func(c uint64) bool { return !possible[c] })
		case diagram.Or:
			possible[i] = slices.ContainsFunc(children, func(c uint64) bool { return possible[c] })
		case diagram.Partition:
			for pair := range slices.Chunk(children, 2) {
				possible[i] = possible[i] || possible[pair[0]] && possible[pair[1]]
			}
		}
	}
	return possible[d.Root]
}
