package main

import (
	"errors"
	"fmt"
	"math/big"

	"github.com/strata-dd/strata/cmd/strata/internal/slurm"
	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

// counts answers a question's cases by counting the models, here or on the cluster.
func (c *clusterFlags) counts(s *storage.Store, q *question) ([]*big.Int, error) {
	if c.on == "" {
		return summing[*big.Int]{query.CountFormula, query.CountModel, query.CountEach}.each(c.app, s, q)
	}
	o := q.Options
	o.Weights, o.Exact = nil, true
	sum, err := c.sum(s, q, o)
	return []*big.Int{sum.Num()}, err
}

// sums is counts for the models' weights.
func (c *clusterFlags) sums(s *storage.Store, q *question) ([]query.Number, error) {
	if c.on == "" {
		return summing[query.Number]{query.WeightedCountFormula, query.WeightedCountModel, query.WeightedCountEach}.each(c.app, s, q)
	}
	sum, err := c.sum(s, q, q.Options)
	return []query.Number{q.Number(sum)}, err
}

// A share is what one part of a run adds to its answer.
type share struct {
	Run  string
	Part int
	Sum  *big.Rat
}

func (c *clusterFlags) sum(s *storage.Store, q *question, o query.Options) (*big.Rat, error) {
	sum := new(big.Rat)
	var id string
	var err error
	var split func() (*query.Parts, error)
	if f, m := q.formula(), q.model(); f != nil {
		id, err = digest("count", f.Variables, f.Literals, o.Given, o.Project, o.Weights, o.Exact, c.parts)
		split = func() (*query.Parts, error) { return query.SplitFormula(c.ctx, s, f, o, c.parts) }
	} else if m != nil {
		id, err = digest("count-model", m.Variables, m.Gates, m.Outputs, m.States, m.Tables, o.Given, o.Project, o.Weights, o.Exact, c.parts)
		split = func() (*query.Parts, error) { return query.SplitModel(c.ctx, s, m, o, c.parts) }
	} else {
		return sum, errors.New("--on splits one question about the file of a CNF, a feature model, a network or a circuit's output; for anything else, compile it with --on, and ask the stored diagram")
	}
	folder := slurm.FolderOf(s.Dir(), id)
	if err != nil || folder.Outcome(sum) {
		return sum, err
	}
	return c.addShares(folder, "count "+q.file.name, &counting{o.Exact, q.factor}, func() (int, error) {
		parts, err := split()
		if err != nil {
			return 0, err
		}
		return c.split(folder, task{Count: parts}, parts.Len, parts.Speedup)
	})
}

// A counting says how the sum of the shares becomes the answer.
type counting struct {
	Exact  bool
	Factor *big.Rat // of the file, or nil
}

func (g *counting) answer(sum *big.Rat) query.Number {
	answer := query.Options{Exact: g.Exact}.Number(sum)
	if g.Factor != nil {
		return answer.Times(g.Factor)
	}
	return answer
}

// addShares completes a run that counts.
func (c *clusterFlags) addShares(folder slurm.Folder, summary string, g *counting, plan func() (int, error)) (*big.Rat, error) {
	sum := new(big.Rat)
	return sum, c.complete(folder, summary, goal{Count: g}, plan, func(run *slurm.Run) (any, error) {
		for part := range run.Parts {
			var got share
			if err := run.Result(part).Get(answerFile, &got); err != nil {
				return nil, err
			} else if got.Run != run.ID() || got.Part != part {
				return nil, &diagram.InputError{File: run.Result(part).Path(answerFile), Cause: fmt.Sprintf("this is not the answer of part %d", part)}
			}
			sum.Add(sum, got.Sum)
		}
		return sum, nil
	})
}
