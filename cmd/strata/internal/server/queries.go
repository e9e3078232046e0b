package server

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/query"
)

func (s *Server) addQueries(api huma.API) {
	post(s, api, "count", "Count the models, exactly", (*call).count)
	post(s, api, "wmc", "Sum the weights of the models", (*call).wmc)
	post(s, api, "gradient", "Differentiate the weighted count by each literal's weight", (*call).gradient)
	post(s, api, "marginals", "Give each variable's probability and status", (*call).marginals)
	post(s, api, "mpe", "Find a heaviest model", (*call).mpe)
	post(s, api, "sample", "Draw random models", (*call).sample)
	post(s, api, "models", "List the models", (*call).models)
	post(s, api, "eval", "Evaluate the diagram under an assignment", (*call).eval)
	post(s, api, "explain", "Find a minimal set of the given literals that forces another", (*call).explain)
}

// locate drops the number of the case from an error, if the request has no list of them.
func locate(err error, list bool) error {
	if fault, ok := errors.AsType[*query.CaseError](err); ok && !list {
		return fault.Err
	}
	return err
}

func text[T fmt.Stringer](value T) (string, int) {
	s := value.String()
	return s, 8 + len(s)
}

type countRequest struct {
	Conditions
	Cases
}

type countAnswer struct {
	Count Each[string] `json:"count"`
}

func (c *call) count(ctx context.Context, r *countRequest) (answer countAnswer, err error) {
	cases, o := c.cases(r.Cases), c.conditions(r.Conditions)
	if c.fail("cases", c.charge(int64(len(cases))*int64(64+c.info.Variables/8))); c.err != nil {
		return answer, c.err
	}
	answer.Count.list = r.Cases.Cases != nil
	answer.Count.answers, err = gather(c.account, all(c.CountEach(ctx, cases, o)), text[*big.Int])
	return answer, locate(err, answer.Count.list)
}

type wmcRequest struct {
	Weighing
	Exactness
	Cases
	Vectors []Weights `json:"vectors,omitempty" doc:"Asks for a list of answers, each under these weights."`
}

type wmcAnswer struct {
	Sum Each[string] `json:"wmc"`
}

// exactBytes bounds the memory of an exact answer, which has the digits of all weights together.
func (c *call) exactBytes(o query.Options) (bytes int64) {
	if !o.Exact {
		return 0
	}
	all := []*diagram.Weights{o.Weights}
	if c.legend != nil {
		all = append(all, c.legend.Weights)
	}
	for _, weights := range all {
		if weights != nil {
			for _, w := range weights.Literals {
				bytes += int64(1 + (w.Num().BitLen()+w.Denom().BitLen())/8)
			}
		}
	}
	return bytes + int64(c.info.Variables/8)
}

func (c *call) wmc(ctx context.Context, r *wmcRequest) (answer wmcAnswer, err error) {
	cases, o := c.cases(r.Cases), c.weighing(r.Weighing, r.Exact)
	vectors := make([]*diagram.Weights, len(r.Vectors))
	for i, weights := range r.Vectors {
		vectors[i] = c.weights("vector "+strconv.Itoa(i+1), weights)
	}
	if r.Vectors != nil && (r.Cases.Cases != nil || r.Weights != nil) {
		c.fail("vectors", errors.New("they cannot go with cases or weights"))
	}
	if c.fail("cases", c.charge(int64(len(cases)+len(vectors))*(128+c.exactBytes(o)))); c.err != nil {
		return answer, c.err
	}
	var sums []query.Number
	if answer.Sum.list = r.Vectors != nil || r.Cases.Cases != nil; r.Vectors != nil {
		sums, err = c.WeightedCountUnder(ctx, vectors, o)
	} else {
		sums, err = c.WeightedCountEach(ctx, cases, o)
	}
	answer.Sum.answers, err = gather(c.account, all(sums, err), text[query.Number])
	return answer, locate(err, answer.Sum.list)
}

type weighedRequest struct {
	Weighing
	Exactness
}

type gradientAnswer struct {
	Sum      string       `json:"wmc"`
	Gradient []Derivative `json:"gradient"`
}

func (c *call) gradient(ctx context.Context, r *weighedRequest) (answer gradientAnswer, err error) {
	o := c.weighing(r.Weighing, r.Exact)
	c.fail("names", c.words.Doubt)
	if c.fail("exact", c.charge(2*int64(c.info.Variables)*c.exactBytes(o))); c.err != nil {
		return answer, c.err
	}
	sum, gradient, err := c.Gradient(ctx, o)
	answer.Sum = sum.String()
	answer.Gradient, err = gather(c.account, all(gradient, err), c.derivative)
	return answer, err
}

type marginalsAnswer struct {
	Marginals []Marginal `json:"marginals"`
}

func (c *call) marginals(ctx context.Context, r *weighedRequest) (answer marginalsAnswer, err error) {
	o := c.weighing(r.Weighing, r.Exact)
	if c.fail("names", c.words.Doubt); c.err != nil {
		return answer, c.err
	}
	answer.Marginals, err = gather(c.account, c.Marginals(ctx, o), c.marginal)
	return answer, err
}

type mpeRequest struct {
	Weighing
	Exactness
	Naming
}

type mpeAnswer struct {
	Model  Model  `json:"model"`
	Weight string `json:"weight"`
}

func (c *call) mpe(ctx context.Context, r *mpeRequest) (mpeAnswer, error) {
	o := c.weighing(r.Weighing, r.Exact)
	if c.naming(r.Naming); c.err != nil {
		return mpeAnswer{}, c.err
	}
	literals, weight, err := c.Heaviest(ctx, o)
	if err != nil {
		return mpeAnswer{}, err
	}
	model, length := c.model(literals, r.Naming)
	return mpeAnswer{model, weight.String()}, c.charge(textFactor * int64(length))
}

type sampleRequest struct {
	Weighing
	Naming
	N    *int  `json:"n,omitempty" doc:"How many to draw; by default 1."`
	Seed int64 `json:"seed,omitempty"`
}

type modelsAnswer struct {
	Models []Model `json:"models"`
	More   bool    `json:"more,omitempty" doc:"There are models beyond the limit."`
}

func (c *call) sample(ctx context.Context, r *sampleRequest) (answer modelsAnswer, err error) {
	o, n := c.weighing(r.Weighing, false), c.amount("n", r.N, 1)
	if c.naming(r.Naming); c.err != nil {
		return answer, c.err
	}
	answer.Models, err = gather(c.account, c.Samples(ctx, n, uint64(r.Seed), o), func(l []diagram.Lit) (Model, int) { return c.model(l, r.Naming) })
	return answer, err
}

// maxModels is the most in one answer, if memory allows.
const maxModels = 1_000_000

func (c *call) amount(field string, n *int, standard int) int {
	if n == nil {
		return standard
	} else if *n < 0 || *n > maxModels {
		c.fail(field, fmt.Errorf("%d is outside 0..%d", *n, maxModels))
	}
	return *n
}

type modelsRequest struct {
	Conditions
	Naming
	Limit *int `json:"limit,omitempty" doc:"The most to list; by default 100."`
}

func (c *call) models(ctx context.Context, r *modelsRequest) (answer modelsAnswer, err error) {
	o, left := c.conditions(r.Conditions), c.amount("limit", r.Limit, 100)
	if c.naming(r.Naming); c.err != nil {
		return answer, c.err
	}
	first := func(yield func([]diagram.Lit, error) bool) {
		for model, err := range c.Models(ctx, o) {
			if answer.More, left = err == nil && left == 0, left-1; answer.More || !yield(model, err) {
				return
			}
		}
	}
	answer.Models, err = gather(c.account, first, func(l []diagram.Lit) (Model, int) { return c.model(l, r.Naming) })
	return answer, err
}

type evalRequest struct {
	Given []Literal `json:"given,omitempty" doc:"An assignment. It may be partial if all its completions have one value."`
	Cases
}

type evalAnswer struct {
	Value Each[bool] `json:"value"`
}

func (c *call) eval(ctx context.Context, r *evalRequest) (answer evalAnswer, err error) {
	cases, given := c.cases(r.Cases), c.literals("given", r.Given)
	if c.fail("cases", c.charge(4*int64(len(cases))*int64(len(given)))); c.err != nil {
		return answer, c.err
	}
	for i := range cases {
		cases[i] = slices.Concat(given, cases[i])
	}
	answer.Value.list = r.Cases.Cases != nil
	answer.Value.answers, err = c.EvalEach(ctx, cases)
	return answer, locate(err, answer.Value.list)
}
