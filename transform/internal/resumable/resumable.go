// Package resumable makes operations into jobs: it serialises their parameters, by which a job is
// identified and can be resumed, and knows every operation by name.
package resumable

import (
	"context"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
)

// An Op is an operation that makes a diagram from parameters P. They hold the content or the hashes
// of its inputs and the options that affect its result, and no maps, whose order would vary.
type Op[P any] struct {
	name  string
	build func(*storage.Work, *P) *graph.Graph
}

// A Reopener is parameters that refer to something outside the store. [Resume] reopens it first, and
// leaves the job as it is if that fails.
type Reopener interface {
	Reopen(context.Context) (done func(), err error)
}

var resumers = map[string]func(context.Context, *storage.Store, storage.Recipe) (storage.Result, error){}

// Define registers an operation, which needs a line in versions.txt. Call it while the program initialises.
func Define[P any](name string, build func(*storage.Work, *P) *graph.Graph) *Op[P] {
	op := &Op[P]{name, build}
	declareVersion(name)
	resumers[name] = func(ctx context.Context, s *storage.Store, recipe storage.Recipe) (storage.Result, error) {
		params := new(P)
		if err := msgpack.Unmarshal(recipe.Params, params); err != nil {
			return storage.Result{}, fmt.Errorf("job %s is from another release of Strata; run its command again: %w", recipe.ID(), err)
		}
		if files, ok := any(params).(Reopener); ok {
			done, err := files.Reopen(ctx)
			if err != nil {
				return storage.Result{}, err
			}
			defer done()
		}
		return op.make(ctx, s, params, recipe)
	}
	return op
}

// Run runs the operation as a job. The recipe supplies all but Op and Params.
func (op *Op[P]) Run(ctx context.Context, s *storage.Store, params *P, recipe storage.Recipe) (result storage.Result, err error) {
	recipe.Op = op.name
	if recipe.Params, err = msgpack.Marshal(params); err != nil {
		return result, err
	}
	return op.make(ctx, s, params, recipe)
}

func (op *Op[P]) make(ctx context.Context, s *storage.Store, params *P, recipe storage.Recipe) (storage.Result, error) {
	return s.Make(ctx, recipe, func(w *storage.Work) *graph.Graph { return op.build(w, params) })
}

// Resume runs the job of a recipe.
func Resume(ctx context.Context, s *storage.Store, recipe storage.Recipe) (storage.Result, error) {
	resume := resumers[recipe.Op]
	if resume == nil {
		return storage.Result{}, fmt.Errorf("job %s is of the kind %q, which this release of Strata does not know", recipe.ID(), recipe.Op)
	}
	return resume(ctx, s, recipe)
}

// Operands resolves the references that a job starts from. The recipe has what the result inherits:
// the names of the variables and the legend, from the first operand that has either.
func Operands(ctx context.Context, s *storage.Store, refs ...string) (infos []diagram.Info, recipe storage.Recipe, err error) {
	err = s.View(ctx, func(v *storage.View) {
		for _, ref := range refs {
			g, info := v.Graph(ref)
			if g.BelowNode() {
				v.Failf("%s is the address of a node; this command needs a diagram's name or hash", ref)
			}
			if v.Free(g.Nodes); len(recipe.VariableNames) == 0 && recipe.Legend == nil {
				recipe.VariableNames, recipe.Legend = v.VariableNames(ref), v.Legend(ref)
			}
			infos = append(infos, info)
		}
	})
	return infos, recipe, err
}
