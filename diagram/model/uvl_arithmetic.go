package model

import (
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/text"
)

// A number is an arithmetic expression. It is worked out once the whole model is read, since it may refer to
// features that come later. As in UVL's reference tools, the attribute of a feature that is not selected is 0.
type number func() quotient

// A quotient has no value where a divisor within it is 0, and is then neither equal nor unequal to anything.
type quotient struct {
	above, below sum
	divisors     []sum
}

func whole(s sum) quotient { return quotient{above: s, below: constant(big.NewRat(1, 1))} }

// A comparison is a signal that waits for its two sides.
type comparison struct {
	signal      diagram.Lit
	symbol      string
	left, right number
	file        string
	line        int
}

func (p *uvl) comparison() operand {
	left := p.arithmetic("+", "-")
	symbol := p.infix("==", "!=", "<", "<=", ">", ">=")
	if symbol == "" {
		return left
	}
	c := comparison{signal: p.net.fresh(""), symbol: symbol, file: p.name, line: left.line}
	c.left = p.asNumber(left)
	c.right = p.asNumber(p.arithmetic("+", "-"))
	p.comparisons = append(p.comparisons, c)
	return operand{formula: c.signal, line: left.line}
}

// arithmetic reads a chain of the two operators that bind alike.
func (p *uvl) arithmetic(symbols ...string) operand {
	next := p.factor
	if symbols[0] == "+" {
		next = func() operand { return p.arithmetic("*", "/") }
	}
	first := next()
	var (
		operators []string
		operands  []number
	)
	for symbol := p.infix(symbols...); symbol != ""; symbol = p.infix(symbols...) {
		operators, operands = append(operators, symbol), append(operands, p.asNumber(next()))
	}
	if operators == nil {
		return first
	}
	start := p.asNumber(first)
	return operand{line: first.line, number: func() quotient {
		q := start()
		for i, symbol := range operators {
			q = p.combine(q, symbol, operands[i]())
		}
		return q
	}}
}

func (p *uvl) factor() operand {
	if !p.is("-") {
		return p.primary()
	}
	defer p.nest()()
	line := p.line
	p.next()
	opposite := p.asNumber(p.factor())
	return operand{line: line, number: func() quotient { return p.combine(whole(sum{}), "-", opposite()) }}
}

// combine uses up its operands.
func (p *uvl) combine(a quotient, symbol string, b quotient) quotient {
	n, divisors := p.net, append(a.divisors, b.divisors...) //nolint:gocritic // a is used up
	switch symbol {
	case "*":
		return quotient{n.product(a.above, b.above), n.product(a.below, b.below), divisors}
	case "/":
		return quotient{n.product(a.above, b.below), n.product(a.below, b.above), append(divisors, b.above)}
	case "-":
		b.above = n.product(b.above, constant(big.NewRat(-1, 1)))
	}
	if b.below.isOne() && a.below.isOne() {
		return quotient{a.above.add(b.above), a.below, divisors}
	}
	return quotient{n.product(a.above, b.below).add(n.product(b.above, a.below)), n.product(a.below, b.below), divisors}
}

func (p *uvl) asNumber(o operand) number {
	p.charge(signalBytes)
	if o.number != nil {
		return o.number
	} else if o.name == nil {
		p.FailAt(o.line, "expected a number, found a condition")
		return nil
	}
	name := strings.Join(o.name, ".")
	p.charge(2 * len(name))
	if value, _ := text.ParseNumber([]byte(name)); value != nil && !o.quoted {
		return func() quotient { return whole(constant(value)) }
	}
	return func() quotient {
		last := len(o.name) - 1
		owner := p.featureNamed(o.name[:last])
		values := p.values[o.name[last]]
		i := slices.IndexFunc(values, func(v attributeValue) bool { return v.feature == owner })
		switch f := p.featureNamed(o.name); {
		case i >= 0 && values[i].number() != nil:
			return whole(sum{owner: values[i].number()})
		case i >= 0:
			p.net.fail("the attribute %q is no number; comparisons of strings are not read", name)
		case p.types[f] != "":
			p.refuseTyped(name, p.types[f])
		case f != 0:
			p.net.fail("the feature %q is no number; to compare features, write <=>", name)
		case owner != 0:
			p.net.fail("the feature %q has no attribute %q", p.net.signals[owner].name, o.name[last])
		case o.quoted && last == 0:
			p.net.fail("%q is no number; comparisons of strings are not read", name)
		default:
			p.net.fail("%q is neither a number nor a feature's attribute", name)
		}
		return whole(sum{})
	}
}

func (p *uvl) refuseTyped(name, kind string) {
	p.net.fail("this constrains the value of the typed feature %q (%s), which is not read; only its presence is", name, kind)
}

// featureNamed returns a feature of the tree, or 0.
func (p *uvl) featureNamed(parts []string) diagram.Lit {
	if f := p.net.named[p.prefix+strings.Join(parts, ".")]; p.net.signals[f].number != 0 {
		return f
	}
	return 0
}

// function reads the arguments of sum or avg: an attribute, and perhaps the feature to whose subtree it is confined.
func (p *uvl) function(name string) operand {
	o := operand{line: p.line}
	if name != "sum" && name != "avg" {
		p.fail("the function %.40s is not read; of UVL's functions, only sum and avg are", name)
	}
	p.expect("(")
	key, root := p.reference("an attribute"), []string(nil)
	if p.accept(",") {
		root = p.reference("a feature")
	}
	p.expect(")")
	o.number = func() quotient {
		if root != nil && p.values[strings.Join(key, ".")] == nil && p.values[strings.Join(root, ".")] != nil {
			key, root = root, key // the order of UVL's first grammar
		}
		total := p.total(strings.Join(key, "."), root)
		if name == "sum" {
			return whole(total)
		}
		features, count := slices.Sorted(maps.Keys(total)), sum{}
		for _, f := range features {
			count[f] = big.NewRat(1, 1)
		}
		none := sum{p.net.and(negated(features)...): big.NewRat(1, 1)} // whose average is 0
		return quotient{above: total, below: count.add(none)}
	}
	return o
}

// total returns the sum of an attribute over the selected features, in the subtree of a root unless that is nil.
func (p *uvl) total(key string, root []string) sum {
	first, last := diagram.Lit(1), diagram.Lit(p.net.variables)
	if f := p.featureNamed(root); f != 0 {
		first, last = p.net.signals[f].number, p.subtreeEnds[f]
	} else if root != nil {
		p.net.fail("the feature %q is not defined", strings.Join(root, "."))
	}
	if kind := p.types[p.featureNamed([]string{key})]; p.values[key] == nil && kind != "" {
		p.refuseTyped(key, kind)
	} else if p.values[key] == nil {
		p.net.fail("no feature has the attribute %q%s", key, suggestion(key, slices.Sorted(maps.Keys(p.values))...))
	}
	total, skipped := sum{}, false
	for _, v := range p.values[key] {
		if place := p.net.signals[v.feature].number; place < first || place > last || total[v.feature] != nil {
			continue
		} else if value := v.number(); value != nil {
			p.net.charge(termBytes)
			total[v.feature] = value
		} else if !skipped {
			p.net.note("the attribute %q is summed only where it is a number, and in %q it is none", key, p.net.signals[v.feature].name)
			skipped = true
		}
	}
	return total
}

// compare defines the signal of a comparison.
func (p *uvl) compare(c comparison) {
	n := p.net
	n.source = &source{Scanner: p.Scanner, name: c.file, line: c.line}
	defer func() { n.source = p.source }()
	q := p.combine(c.left(), "-", c.right())
	above, below := n.signs(q.above), n.signs(q.below)
	var holds diagram.Lit
	switch c.symbol {
	case "==", "!=":
		holds = signed(above.nonzero(), c.symbol == "!=")
	case ">", "<=":
		holds = signed(above.times(below, +1), c.symbol == ">")
	default:
		holds = signed(above.times(below, -1), c.symbol == "<")
	}
	for _, divisor := range q.divisors {
		holds = n.both(holds, n.signs(divisor).nonzero())
	}
	n.connect(c.signal, holds)
}
