package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/danielgtaylor/huma/v2"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/dimacs"
	"github.com/strata-dd/strata/transform/query"
)

func numberOrString(kind, description string) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{{Type: kind}, {Type: huma.TypeString}}, Description: description}
}

// A Literal is a JSON number, or a string that is a name.
type Literal struct {
	name   string
	number diagram.Lit // 0 for a name
}

// Schema implements [huma.SchemaProvider].
func (Literal) Schema(huma.Registry) *huma.Schema {
	return numberOrString(huma.TypeInteger, "A signed variable, or a name with an optional minus.")
}

// UnmarshalJSON implements [json.Unmarshaler].
func (l *Literal) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &l.name)
	}
	n, err := strconv.ParseInt(string(data), 10, 32)
	if l.number = diagram.Lit(n); err != nil || n == 0 {
		return fmt.Errorf(`%.40s is no literal; write one like 1, -4 or "Sun roof"`, data)
	}
	return nil
}

// A Weight is the text of a JSON number or string, which keeps all its digits.
type Weight string

// Schema implements [huma.SchemaProvider].
func (Weight) Schema(huma.Registry) *huma.Schema {
	return numberOrString(huma.TypeNumber, `A decimal, or a fraction like "1/3".`)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (w *Weight) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	if *w = Weight(text); text == "" || strings.ContainsFunc(text, unicode.IsSpace) {
		return fmt.Errorf(`%.40s is no weight; write one like 0.25 or "1/4"`, data)
	}
	return nil
}

// Weights go by literal: a signed number or a name.
type Weights map[string]Weight

// Conditions are the fields that all queries but eval share.
type Conditions struct {
	Given   []Literal `json:"given,omitempty" doc:"Only models with these literals."`
	Project []Literal `json:"project,omitempty" doc:"Models that differ only in other variables are one model. A network's whole variables go by name."`
}

// Weighing adds weights to [Conditions].
type Weighing struct {
	Conditions
	Weights Weights `json:"weights,omitempty" doc:"By literal. Where a variable has only one, the other is 1 less that."`
}

// Exactness is the field of the queries that can give fractions.
type Exactness struct {
	Exact bool `json:"exact,omitempty" doc:"Fractions in place of floating-point numbers."`
}

// Cases is the field of the queries that answer many cases at once.
type Cases struct {
	Cases [][]Literal `json:"cases,omitempty" doc:"Asks for a list of answers, each with these further literals."`
}

// Naming is the field of the queries that give models.
type Naming struct {
	Names  bool `json:"names,omitempty" doc:"Give each literal as an object with its name."`
	States bool `json:"states,omitempty" doc:"Give a network's model as an object from its variables to their states."`
}

// A call is a query's diagram and account. It keeps the first fault in the request's fields.
type call struct {
	*entry
	*account
	err error
}

func (c *call) fail(field string, err error) {
	if c.err == nil && err != nil {
		c.err = fmt.Errorf("%s: %w", field, err)
	}
}

func (c *call) literals(field string, list []Literal) []diagram.Lit {
	literals := make([]diagram.Lit, len(list))
	for i := 0; i < len(list) && c.err == nil; i++ {
		var err error
		if literals[i] = list[i].number; literals[i] == 0 {
			literals[i], err = c.words.Named(list[i].name)
		} else {
			err = c.words.Check(literals[i])
		}
		c.fail(field, err)
	}
	return literals
}

// naming checks that models can be shown as a request asks.
func (c *call) naming(fields Naming) {
	if fields.Names || fields.States {
		c.fail("names", c.words.Doubt)
	}
	if fields.States && !c.words.IsNetwork() {
		c.fail("states", fmt.Errorf("%s is no network", c.words.Subject))
	}
}

// cases returns one case without literals if the request has none.
func (c *call) cases(field Cases) [][]diagram.Lit {
	if field.Cases == nil {
		return [][]diagram.Lit{nil}
	}
	cases := make([][]diagram.Lit, len(field.Cases))
	for i, list := range field.Cases {
		cases[i] = c.literals("case "+strconv.Itoa(i+1), list)
	}
	return cases
}

func (c *call) conditions(fields Conditions) query.Options {
	o := query.Options{Given: c.literals("given", fields.Given)}
	if fields.Project != nil {
		o.Project = []int{}
	}
	var single []Literal
	whole := map[string]bool{}
	for _, l := range fields.Project {
		if whole[l.name] {
			continue
		} else if indicators := c.words.Indicators(l.name); indicators != nil {
			o.Project, whole[l.name] = append(o.Project, indicators...), true
		} else {
			single = append(single, l)
		}
	}
	for _, l := range c.literals("project", single) {
		if o.Project = append(o.Project, l.Var()); l < 0 {
			c.fail("project", fmt.Errorf("%d is a negative literal, and no variable", l))
		}
	}
	return o
}

func (c *call) weighing(fields Weighing, exact bool) query.Options {
	o := c.conditions(fields.Conditions)
	o.Weights, o.Exact = c.weights("weights", fields.Weights), exact
	return o
}

// weights reads them as the lines of a file, so that one set of rules holds for both.
func (c *call) weights(field string, weights Weights) *diagram.Weights {
	if len(weights) == 0 {
		return nil
	}
	var lines strings.Builder
	keys, bytes := slices.Sorted(maps.Keys(weights)), int64(0)
	for _, key := range keys {
		l, err := c.words.Literal(key)
		if c.fail(field, err); c.err != nil {
			return nil
		}
		fmt.Fprintf(&lines, "c p weight %d %s 0\n", l, weights[key])
		if _, exponent, _ := strings.Cut(strings.ToLower(string(weights[key])), "e"); len(exponent) > 3 {
			bytes += 8 << 10 // for the thousands of digits that it may stand for
		}
	}
	if c.fail(field, c.charge(bytes)); c.err != nil {
		return nil
	}
	read, err := dimacs.ReadWeights(strings.NewReader(lines.String()), field, c.words.Variables())
	if fault, ok := errors.AsType[*diagram.InputError](err); ok && fault.Line > 0 && fault.Line <= len(keys) {
		err = fmt.Errorf("%.100q: %s", keys[fault.Line-1], fault.Cause)
	}
	c.fail(field, err)
	return read
}
