package server

import (
	"encoding/json"
	"iter"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query"
)

// Each is one answer, or a list of them for a request with several cases.
type Each[T any] struct {
	answers []T
	list    bool
}

// Schema implements [huma.SchemaProvider].
func (Each[T]) Schema(r huma.Registry) *huma.Schema {
	one := huma.SchemaFromType(r, reflect.TypeFor[T]())
	return &huma.Schema{OneOf: []*huma.Schema{one, {Type: huma.TypeArray, Items: one}}}
}

// MarshalJSON implements [json.Marshaler].
func (e Each[T]) MarshalJSON() ([]byte, error) {
	if e.list {
		return json.Marshal(append([]T{}, e.answers...))
	}
	return json.Marshal(e.answers[0])
}

// A Decimal is a JSON number whose exponent may pass that of a double.
type Decimal string

// Schema implements [huma.SchemaProvider].
func (Decimal) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Type: huma.TypeNumber} }

// MarshalJSON implements [json.Marshaler].
func (d Decimal) MarshalJSON() ([]byte, error) { return []byte(d), nil }

// A Model is literals in ascending order of their variables, or the states of a network.
type Model struct {
	literals []diagram.Lit
	words    *diagram.Vocabulary // nil unless names are wanted
	states   bool
}

// A NamedLiteral keeps the sign out of the name, which may begin with a minus itself.
type NamedLiteral struct {
	Literal diagram.Lit `json:"literal"`
	Name    string      `json:"name,omitempty"`
}

// Schema implements [huma.SchemaProvider].
func (Model) Schema(r huma.Registry) *huma.Schema {
	literal := []*huma.Schema{{Type: huma.TypeInteger}, r.Schema(reflect.TypeFor[NamedLiteral](), true, "")}
	states := &huma.Schema{Type: huma.TypeObject, AdditionalProperties: &huma.Schema{Type: huma.TypeString}}
	return &huma.Schema{OneOf: []*huma.Schema{{Type: huma.TypeArray, Items: &huma.Schema{OneOf: literal}}, states}}
}

// MarshalJSON implements [json.Marshaler].
func (m Model) MarshalJSON() ([]byte, error) {
	if m.words == nil {
		return json.Marshal(append([]diagram.Lit{}, m.literals...))
	} else if m.states {
		return json.Marshal(m.words.States(m.literals))
	}
	named := make([]NamedLiteral, len(m.literals))
	for i, l := range m.literals {
		named[i] = NamedLiteral{l, m.words.Name(l.Var())}
	}
	return json.Marshal(named)
}

// textFactor is the memory for each byte of an answer's text: it is held, and encoded into a buffer that grows.
const textFactor = 3

// model returns one for an answer, and about the length of its text.
func (c *call) model(literals []diagram.Lit, naming Naming) (Model, int) {
	if !naming.Names && !naming.States {
		return Model{literals: literals}, 32 + 8*len(literals)
	}
	length := 32
	for _, l := range literals {
		length += 32 + len(c.words.Name(l.Var()))
	}
	return Model{literals, c.words, naming.States}, length
}

// gather turns the answers of a query into a list, for as long as there is memory for their text.
func gather[A, T any](a *account, answers iter.Seq2[A, error], convert func(A) (item T, length int)) ([]T, error) {
	items := []T{}
	for answer, err := range answers {
		if err != nil {
			return nil, err
		}
		item, length := convert(answer)
		if err := a.charge(textFactor * int64(length)); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// all is the sequence of a list, or of an error.
func all[A any](answers []A, err error) iter.Seq2[A, error] {
	return func(yield func(A, error) bool) {
		if err != nil {
			yield(*new(A), err)
			return
		}
		for i := 0; i < len(answers) && yield(answers[i], nil); i++ {
		}
	}
}

// A Marginal says how often a variable is true.
type Marginal struct {
	Variable    int     `json:"variable"`
	Probability Decimal `json:"probability"`
	Fraction    string  `json:"fraction,omitempty" doc:"With exact."`
	Status      string  `json:"status" enum:"dead,always,optional"`
	Name        string  `json:"name,omitempty"`
}

func (c *call) marginal(m query.Marginal) (Marginal, int) {
	const digits = 12 // the order of summation, and so the budget, could change further ones
	shown := Marginal{Variable: m.Variable, Probability: Decimal(m.Probability.Text(digits)), Status: "optional", Name: c.words.Name(m.Variable)}
	if exact := m.Probability.Rat(); exact != nil {
		shown.Fraction = exact.RatString()
	}
	if m.Dead {
		shown.Status = "dead"
	} else if m.Always {
		shown.Status = "always"
	}
	return shown, 80 + len(shown.Fraction) + len(shown.Name)
}

// A Derivative has those of the weighted count by the weights of a variable's two literals.
type Derivative struct {
	Variable int    `json:"variable"`
	Negative string `json:"negative"`
	Positive string `json:"positive"`
	Name     string `json:"name,omitempty"`
}

func (c *call) derivative(d query.Derivative) (Derivative, int) {
	shown := Derivative{d.Variable, d.Negative.String(), d.Positive.String(), c.words.Name(d.Variable)}
	return shown, 64 + len(shown.Negative) + len(shown.Positive) + len(shown.Name)
}
