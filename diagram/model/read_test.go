package model_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/diagram/internal/fixture"
	"github.com/strata-dd/strata/diagram/model"
)

func read(t *testing.T, text string) *model.Model {
	t.Helper()
	if !model.Recognize([]byte(text)) {
		t.Fatalf("not recognized: %.40q", text)
	}
	m, err := model.Read(strings.NewReader(text), "in", model.Options{})
	if err != nil {
		t.Fatal(err)
	} else if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	return m
}

// evaluate returns the value of each literal, given those of the variables as bits.
func evaluate(m *model.Model, assignment int) func(diagram.Lit) bool {
	values := make([]bool, m.Variables+1+len(m.Gates))
	holds := func(l diagram.Lit) bool { return values[l.Var()] == (l > 0) }
	for v := range m.Variables {
		values[v+1] = assignment>>v&1 == 1
	}
	for i, g := range m.Gates {
		n := 0
		for _, l := range g.Inputs {
			if holds(l) {
				n++
			}
		}
		values[m.Variables+1+i] = map[model.Op]bool{model.And: n == len(g.Inputs), model.Xor: n%2 == 1, model.AtMost: n <= g.Bound}[g.Op]
	}
	return holds
}

func satisfies(literals []diagram.Lit, holds func(diagram.Lit) bool) bool {
	for clause := range (&diagram.Formula{Literals: literals}).Clauses() {
		if !slices.ContainsFunc(clause, holds) {
			return false
		}
	}
	return true
}

// means compares a feature model, or each output of a circuit, with a function of the variables' names.
func means(t *testing.T, m *model.Model, names string, want ...func(is func(string) bool) bool) {
	t.Helper()
	list := strings.Split(names, ",")
	if m.Variables != len(list) || max(len(m.Outputs), 1) != len(want) {
		t.Fatalf("variables %v, outputs %v", m.Names, m.Outputs)
	}
	for i, name := range list {
		if m.Names[i+1] != name {
			t.Fatalf("variable %d is %q, want %q", i+1, m.Names[i+1], name)
		}
	}
	for assignment := range 1 << m.Variables {
		holds := evaluate(m, assignment)
		is := func(name string) bool { return holds(diagram.Lit(slices.Index(list, name) + 1)) }
		for i, f := range want {
			if got := satisfies(m.Clauses, holds) && (m.Outputs == nil || holds(m.Outputs[i].Lit)); got != f(is) {
				t.Fatalf("function %d is %v on %b", i, got, assignment)
			}
		}
	}
}

func count(is func(string) bool, names ...string) (n int) {
	for _, name := range names {
		if is(name) {
			n++
		}
	}
	return n
}

const shopUVL = `/* a
shop */ namespace a.shop
include
	Boolean.group-cardinality
features
    Boolean Shop {abstract, note 'it''s } // no comment', old "text", size -1.5, nested {list [1, {a 2}]}} // comment
        mandatory
            "Pay, now"
                alternative
                    card
                    cash {constraint cash => !post}

        optional
            ship {constraints [ship | card,
                ship | !ship]}
                or
                    post
                    van
        [2..3]
            a
            b
            c
            d
constraints
    a | b & !c => d <=> (van
        | card)
`

const shopXML = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE featureModel SYSTEM "absent.dtd">
<featureModel><properties><graphics key="x"/></properties>
<struct><and name="Caf` + "\xe9" + `" mandatory="true"><description>x</description>
<alt name="A&amp;B" mandatory="true"><feature name="a" mandatory="true"/><feature name="b"/></alt>
<or name="o"><feature name="c"/><feature name="d"/></or></and></struct>
<constraints><rule><description>y</description><imp><var>a</var><disj><not><var>c</var></not><conj><var>d</var><var> o </var></conj></disj></imp></rule>
<rule><eq><var>b</var><atmost1><var>c</var><var>d</var><var>o</var></atmost1></eq></rule></constraints>
<featureOrder><feature name="a"/></featureOrder></featureModel>`

func TestUVL(t *testing.T) {
	texts := fixture.Compressed(shopUVL)
	texts["plain"], texts["DOS"], texts["marked"] = shopUVL, strings.ReplaceAll(shopUVL, "\n", "\r\n"), "\ufeff"+shopUVL
	for form, text := range texts {
		m, err := model.Read(strings.NewReader(text), form, model.Options{})
		if err != nil {
			t.Fatal(err)
		} else if m.Names[2] != "Pay, now" {
			t.Fatal(m.Names)
		}
		m.Names[2] = "pay"
		means(t, m, "Shop,pay,card,cash,ship,post,van,a,b,c,d", func(is func(string) bool) bool {
			n := count(is, "a", "b", "c", "d")
			return is("Shop") && is("pay") && is("card") != is("cash") && is("ship") == (is("post") || is("van")) && (n == 2 || n == 3) &&
				(!is("cash") || !is("post")) && (is("ship") || is("card")) &&
				(!is("a") && (!is("b") || is("c")) || is("d")) == (is("van") || is("card"))
		})
	}
}

func TestChainsBindToTheLeft(t *testing.T) {
	const head = "features\n r\n  optional\n   a\n   b\n   c\nconstraints\n "
	means(t, read(t, head+"a <=> b <=> c"), "r,a,b,c", func(is func(string) bool) bool { return is("r") && (is("a") == is("b")) == is("c") })
	means(t, read(t, head+"a => b => c"), "r,a,b,c", func(is func(string) bool) bool { return is("r") && (is("a") && !is("b") || is("c")) })
}

func TestGroupCardinalities(t *testing.T) {
	for least := range 6 {
		for most := least; most < 7; most++ {
			bounds := fmt.Sprintf("%d..%d", least, most)
			switch most {
			case 6:
				bounds = fmt.Sprintf("%d..*", least)
			case least:
				bounds = fmt.Sprint(least)
			}
			m := read(t, "features\n r\n  optional\n   p\n    ["+bounds+"]\n     a\n     b\n     c\n     d")
			means(t, m, "r,p,a,b,c,d", func(is func(string) bool) bool {
				n := count(is, "a", "b", "c", "d")
				return is("r") && (is("p") && least <= n && n <= most || !is("p") && n == 0)
			})
		}
	}
}

func inFolder(t *testing.T, o model.Options, files ...string) (*model.Model, error) {
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, pair[0])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(pair[1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return model.Read(input.New(strings.NewReader(files[1]), input.NewBudget(t.Context(), 8<<20)), filepath.Join(dir, files[0]), o)
}

func TestImports(t *testing.T) {
	const wheel = "imports\n tyre\nfeatures\n W\n  optional\n   tyre.T\n   cap\nconstraints\n cap => tyre.T"
	car := func(features string) string {
		return "imports\n parts.wheel as f\n parts.wheel as b\nfeatures\n Car\n  optional\n" + features
	}
	m, err := inFolder(t, model.Options{}, "car.uvl", car("   f.W\n   b.W\nconstraints\n f.tyre.T <=> b.cap"), "parts/wheel.uvl", wheel, "parts/tyre.uvl", "features\n T")
	if err != nil {
		t.Fatal(err)
	}
	means(t, m, "Car,f.W,f.tyre.T,f.cap,b.W,b.tyre.T,b.cap", func(is func(string) bool) bool {
		wheel := func(p string) bool { return (is(p+"W") || !is(p+"tyre.T")) && (is(p+"tyre.T") || !is(p+"cap")) }
		return is("Car") && wheel("f.") && wheel("b.") && is("f.tyre.T") == is("b.cap")
	})
	for want, files := range map[string][]string{
		"car.uvl:7: there is no file":      {"car.uvl", car("   f.W")},
		"wheel.uvl:3: expected a group":    {"car.uvl", car("   f.W"), "parts/wheel.uvl", "features\n W\n  x"},
		`wheel.uvl:4: the feature "f.x"`:   {"car.uvl", car("   f.W"), "parts/wheel.uvl", "features\n W\nconstraints\n x"},
		`car.uvl:7: "f.V" is not the root`: {"car.uvl", car("   f.V"), "parts/wheel.uvl", "features\n W"},
		"imports itself":                   {"a.uvl", "imports\n a\nfeatures\n r\n  or\n   a.r"},
		"not in the model's folder":        {"a.uvl", "imports\n \"../a\"\nfeatures\n r"},
	} {
		_, err := inFolder(t, model.Options{}, files...)
		fixture.Refused(t, err, want)
	}
}

func TestFeatureIDE(t *testing.T) {
	means(t, read(t, shopXML), "Café,A&B,a,b,o,c,d", func(is func(string) bool) bool {
		return is("Café") && is("A&B") && is("a") != is("b") && is("o") == (is("c") || is("d")) &&
			(!is("a") || !is("c") || is("d")) && is("b") == (count(is, "c", "d", "o") <= 1)
	})
}

const (
	toggleAAG = "aag 7 2 1 2 3 1\n2\n4\n6 8 1\n7\n1\n13\n8 4 11\n12 2 6\n10 13 13\ni0 en able\nl0 q\no1 one\nb0 bad\nc\nanything"
	toggleAIG = "aig 6 2 1 2 3 1\n12 1\n7\n1\n9\n\x02\x04\x01\x00\x01\x07i0 en able\nl0 q\no1 one\nb0 bad\ncn\x00\x00"
	adderBLIF = `# two half adders
.model top
.inputs a b \
  c # the carry
.outputs s carry zero one
.default_input_arrival 0 0
.subckt half x=a y=b sum=t c=u
.subckt half x=t y=c sum=s c=v
.names u v carry
00 0
.names zero
.names one
1
.latch s q re clock 2
.exdc
.names a s
1 1
.end
.model half
.inputs x y
.outputs sum c
.names x y sum
10 1
01 1
.names x y y c
1-1 1
`
)

func outputNames(m *model.Model) (names []string) {
	for _, o := range m.Outputs {
		names = append(names, o.Name)
	}
	return names
}

func TestAIGER(t *testing.T) {
	for _, text := range []string{toggleAAG, toggleAIG} {
		m := read(t, text)
		means(t, m, "en able,i1,q",
			func(is func(string) bool) bool { return !is("q") },
			func(func(string) bool) bool { return true },
			func(is func(string) bool) bool { return !is("en able") || !is("q") },
			func(is func(string) bool) bool { return is("i1") && is("en able") && is("q") })
		if got := outputNames(m); !slices.Equal(got, []string{"1", "one", "bad", "q_next"}) || len(m.Notes) != 2 {
			t.Error(got, m.Notes)
		}
	}
	if got := outputNames(read(t, "aag 0 0 0 2 0\n0\n1\no0 x\no1 x")); !slices.Equal(got, []string{"1", "2"}) {
		t.Error(got)
	}
}

func TestBLIF(t *testing.T) {
	m := read(t, adderBLIF)
	sum := func(is func(string) bool) bool { return count(is, "a", "b", "c")%2 == 1 }
	means(t, m, "a,b,c,q", sum, func(is func(string) bool) bool { return count(is, "a", "b", "c") > 1 },
		func(func(string) bool) bool { return false }, func(func(string) bool) bool { return true }, sum)
	if len(m.Notes) != 2 {
		t.Error(m.Notes)
	}
	for root, want := range map[string]string{"carry": "carry", "5": "q_next", "6": "", "0": "", "t": ""} {
		if one, err := m.Select(root); (err != nil) != (want == "") || err == nil && !slices.Equal(outputNames(one), []string{want}) {
			t.Errorf("root %s: %v", root, err)
		}
	}
}

const (
	lawnHead = `network "a lawn" { property "x; }" ; }
variable rain { type discrete [ 2 ] { <1mm, >=1mm }; property p = (1, 2); }
variable "hose" { type discrete[3] { "off" low high }; } // comment
variable wet { type discrete [2] {no, yes}; }
probability ( rain ) { table .8, 2e-1; }
probability ( hose ) { table 0.5 0.25 0.250; }
`
	lawnBIF = lawnHead + "probability ( wet | rain, hose ) { (<1mm, low) 0.4, 0.5; default 0.1, 0.9; (<1mm, off) 1, 0; }"
	lawnUAI = "BAYES\n3\n2 3 2\n3\n1 0\n1 1\n3 0 1 2\n2 .8 .2\n3 .5 .25 .25 # comment\n12\n1 0 .4 .5 .1 .9\n.1 .9 .1 .9 .1 .9"
)

// weight multiplies the entries of a joint state.
func weight(m *model.Model, states ...int) *big.Rat {
	product := big.NewRat(1, 1)
	for _, table := range m.Tables {
		i := 0
		for _, x := range table.Scope {
			i = i*m.States[x] + states[x]
		}
		if table.Entries[i] == model.Zero {
			return new(big.Rat)
		}
		product.Mul(product, m.Legend.Weights.Of(table.Entries[i]))
	}
	return product
}

func TestNetworks(t *testing.T) {
	whole := lawnHead + "Any text may stand here.\nprobability ( wet rain hose ) { table 1 .4 .1 .1 .1 .1 0 .5 .9 .9 .9 .9; }"
	for _, text := range []string{lawnBIF, whole, lawnUAI} {
		m := read(t, text)
		for states, want := range map[[3]int]string{{0, 0, 0}: "2/5", {0, 0, 1}: "0", {0, 1, 0}: "2/25", {0, 1, 1}: "1/10", {1, 2, 1}: "9/200", {1, 0, 0}: "1/100"} {
			if got := weight(m, states[:]...).RatString(); got != want {
				t.Errorf("%.10s: %v weighs %s, want %s", text, states, got, want)
			}
		}
		if !slices.Equal(m.Children, []int{0, 1, 2}) {
			t.Errorf("%.10s: the children are %v", text, m.Children)
		}
		if m.Legend.Helpers != 2+2+4 || m.Variables != 7+8 || m.Names[2] != "rain=>=1mm" && m.Names[2] != "0=1" {
			t.Error(m.Legend.Helpers, m.Names)
		}
	}
}

func TestEvidence(t *testing.T) {
	for _, evidence := range []string{"2 0 1 2 0", "1\n2\n0 1\n2 0\n"} {
		m, err := inFolder(t, model.Options{}, "n.uai", lawnUAI, "n.uai.evid", evidence)
		if err != nil || len(m.Notes) != 2 || weight(m, 1, 0, 0).Sign() == 0 || weight(m, 0, 0, 0).Sign() != 0 || weight(m, 1, 0, 1).Sign() != 0 {
			t.Errorf("%q: %v", evidence, err)
		}
	}
	if m, err := inFolder(t, model.Options{NoEvidence: true}, "n.uai", lawnUAI, "n.uai.evid", "1 0 1"); err != nil || !reflect.DeepEqual(m.Tables, read(t, lawnUAI).Tables) {
		t.Error(err)
	}
	for evidence, want := range map[string]string{"1\n0 2": "evid:2: the network has no", "2\n1 0 1\n1 1 0": "one sample", "": "one sample", "1 x": "expected a number"} {
		_, err := inFolder(t, model.Options{}, "n.uai", lawnUAI, "n.uai.evid", evidence)
		fixture.Refused(t, err, want)
	}
}

func TestFaults(t *testing.T) {
	const (
		uvl = "features\n r\n  or\n   a\n"
		xml = "<featureModel>\n<struct><feature name='r'/></struct>\n"
		bif = "network n {}\nvariable a { type discrete [2] {x, y}; }\n"
	)
	for text, want := range map[string]string{
		uvl + "   b cardinality [1..3]":      "in:5: a feature cardinality",
		uvl + "   a":                         `in:5: the feature "a" is defined twice, first in line 4`,
		uvl + "   b c":                       "in:5: expected the end of the line",
		uvl + "   or":                        "in:5: expected a feature, found the group",
		uvl + "  optional\n  or\n   b":       "in:5: the group has no features",
		uvl + "  [3..2]\n   b":               "in:5: the cardinality [3..2]",
		uvl + " s":                           "in:5: a model has one root",
		uvl + "   \"b\n   c":                 "in:5: the string that begins here",
		uvl + "/* b":                         "in:5: the comment that begins here",
		"features\n r\n    or\n     a\n  or": "in:5: this line is not indented",
		uvl + "constraints\n a => b\n a":     `in:6: the feature "b" is not defined`,
		uvl + "constraints\n a &\n r":        "in:6: & lacks its second operand",
		uvl + "constraints\n a & !\n r":      "in:6: ! lacks its operand",
		uvl + "constraints\n (a":             `in:6: expected ")"`,
		"namespace n":                        "in: the model has no feature",
		"<feature_model name='x'>":           "in:1: this is SPLOT's SXFM",
		"<html>":                             `in:1: no format begins with "<html>"`,
		xml:                                  "in:3: the XML is not well formed",
		xml + "<constraints><rule><var>x</var></rule></constraints></featureModel>":                 `in:3: the feature "x" is not defined`,
		xml + "<constraints><rule><imp><var>r</var></imp>":                                          "in:3: <imp> cannot have 1 operands",
		xml + "<constraints><rule><less/>":                                                          "in:3: expected <var>",
		"<!DOCTYPE x [<!ENTITY a 'b'><!ENTITY c SYSTEM 'file'>]><featureModel><struct>&c;</struct>": "in:1: the XML is not well formed",

		"aag 1 1 0 1":                                       "in:1: expected the number of AND gates",
		"aag 1 1 0 1 0\n2\n":                                "in:3: the file ends",
		"aag 2 1 0 1 0\n2\n4":                               `in:3: the literal "4" is not defined`,
		"aag 1 1 0 1 0\n3\n2":                               "in:2: 3 is a constant or a negated literal",
		"aag 2 0 0 1 2\n2\n2 4 1\n4 2 1":                    "in:4: the gates form a cycle",
		"aag 1 1 0 0 0\n2":                                  "in: the circuit has no outputs",
		"aag 1 1 0 1 0\n2\n2\ni1 x":                         "in:4: expected a symbol",
		"aig 2 1 0 1 1\n4\n\x02":                            "in: the file ends within the AND gate 4",
		"aig 2 1 0 1 1\n4\n\x05\x00":                        "in: an input of the AND gate 4",
		".inputs a\n.outputs b":                             `in:2: the signal "b" is not defined`,
		".outputs b\n.names b b\n1 1":                       "in:2: the gates form a cycle",
		".inputs a\n.outputs a\n.names a":                   `in:3: the signal "a" is defined twice, first in line 1`,
		".inputs a\n.names a b\n1 1\n0 0":                   "in:4: the rows of one .names",
		".inputs a\n.names a b\n11 1":                       "in:3: expected a row of 1",
		".model m\n.gate and2 a=x":                          "in:2: .gate is not read",
		".model m\n.subckt m":                               `in:2: the model "m" contains itself`,
		".model m\n.subckt n a=b\n.model n":                 "in:2: \"a=b\" does not connect",
		bif:                                                 `in:2: the variable "a" has no probability block`,
		bif + "probability (a) { table 1; }":                "in:3: expected 2 probabilities, found 1",
		bif + "probability (a) { table 1, -1; }":            `in:3: "-1" is no entry of a table: it is negative`,
		bif + "probability (a) { table 1 0; table 1 0; }":   "in:3: these probabilities",
		bif + "probability (a) { }":                         "in:3: the probabilities of \"a\" lack a row",
		bif + "probability (a | b) { }":                     "in:3: expected a variable that is defined above",
		bif + "probability (a | a) { }":                     "in:3: the table has a variable twice",
		bif + "variable b { type discrete [3] {x, y}; }":    `in:3: the variable "b" announces 3 states`,
		bif + "variable b { type continuous; }":             "in:3: expected \"discrete\"",
		"MARKOV\n1\n2\n1\n1 1":                              "in:5: a variable must lie in 0..0",
		"MARKOV\n1\n2\n1\n1 0\n3 1 1 1":                     "in:6: table 0 announces 3",
		"MARKOV\n1\n2\n1\n1 0\n2 1":                         "in:6: the file ends within table 0",
		"MARKOV\n1\n2\n1\n1 0\n2 1 nan":                     `in:6: "nan" is no entry`,
		"MARKOV\n1\n2\n0\n7":                                "in:5: expected the end of the file",
		"p cnf 1 0":                                         "in: this is not UVL",
		uvl + "constraints\n " + strings.Repeat("(", 1<<20): "nested more than",
		uvl + "   b" + strings.Repeat(".b", 1<<20):          "in:5: a name has over",
		xml + strings.Repeat("<a>", 1<<20):                  "nested more than",
		xml + strings.Repeat("a", 2<<20):                    "a tag or a text has over",
	} {
		_, err := model.Read(strings.NewReader(text), "in", model.Options{})
		fixture.Refused(t, err, want)
	}
	for _, dimacs := range []string{"p cnf 1 0", "c features\n", "constraints\n", "# .model\np cnf", "1 2 0", ""} {
		if model.Recognize([]byte(dimacs)) {
			t.Errorf("%q is taken for a model", dimacs)
		}
	}
}

// endless is a file that never ends: a head, and then a line with a growing number, again and again.
type endless struct {
	pending, line string
	n             int
}

func (e *endless) Read(p []byte) (int, error) {
	for len(e.pending) < 512 {
		e.n++
		e.pending += strings.ReplaceAll(e.line, "%", fmt.Sprint(e.n))
	}
	n := copy(p, e.pending)
	e.pending = e.pending[n:]
	return n, nil
}

func TestBudget(t *testing.T) {
	var doubling, wide string
	for i := range 60 {
		doubling += fmt.Sprintf(".model m%d\n.subckt m%d\n.subckt m%[2]d\n", i, i+1)
		wide += fmt.Sprint(" ", i)
	}
	for _, r := range []io.Reader{
		&endless{pending: "features\n r\n  or\n", line: "   f%\n"},
		&endless{pending: "features\n r\nconstraints\n r", line: "|r"},
		&endless{pending: "<featureModel><struct><or name='r'>", line: "<feature name='%'/>"},
		&endless{pending: ".inputs", line: " a%"},
		&endless{pending: "network n {}", line: "variable v% {type discrete[1]{x};}"},
		&endless{pending: "MARKOV 1 2 999999999", line: " 0"},
		strings.NewReader("aig 9999999 9999999 0 1 0\n2\n"),
		strings.NewReader("MARKOV 1 9999999 0"),
		&endless{pending: "MARKOV 60" + strings.Repeat(" 2", 60) + " 1 28" + wide[:74] + " 268435456", line: " 1"},
		&endless{pending: "<BIF><NETWORK><DEFINITION><TABLE>", line: " 1"},
		&endless{pending: "<smile><nodes><cpt id='a'>", line: "<state id='s%'/>"},
		&endless{pending: "net {} node a { states = (", line: " s%"},
		&endless{pending: "features\n r {a 1}\nconstraints\n 1", line: "+r.a"},
		strings.NewReader(doubling + ".model m60\n"),
	} {
		if _, err := model.Read(input.New(r, input.NewBudget(t.Context(), 1<<20)), "in", model.Options{}); !errors.Is(err, input.ErrMemory) {
			t.Errorf("got %v", err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := model.Read(input.New(strings.NewReader(shopUVL), input.NewBudget(ctx, 1<<20)), "in", model.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

var specimens = []string{shopUVL, shopXML, toggleAAG, toggleAIG, adderBLIF, lawnBIF, lawnUAI, kilnNET, kilnXMLBIF, kilnXDSL, binsBIF, cellsBLIF, lunchUVL + "sum(cost) / 2 < avg(cost, Food) * -1.5"}

// survive requires a valid model or an error with a place.
func survive(t *testing.T, text []byte) {
	m, err := model.Read(input.New(strings.NewReader(string(text)), input.NewBudget(t.Context(), 4<<20)), "in", model.Options{})
	if err != nil {
		fixture.Refused(t, err, "in")
		return
	} else if err := m.Validate(); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	if f, _ := m.CNF(nil); f.Validate() != nil {
		t.Fatalf("%q: %v", text, f.Validate())
	}
}

func TestDamagedFiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 3500 {
		text := []byte(specimens[round%len(specimens)])
		switch at, other := rng.IntN(len(text)), rng.IntN(len(text)); rng.IntN(3) {
		case 0:
			text = text[:at]
		case 1:
			text[at] = text[other]
		default:
			text = slices.Concat(text[:at], text[other:])
		}
		survive(t, text)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range specimens {
		f.Add([]byte(text))
	}
	f.Fuzz(survive)
}
