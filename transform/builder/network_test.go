package builder_test

import (
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/transform/builder"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/query"
)

func TestANetworkStaysOne(t *testing.T) {
	ctx, s := t.Context(), oracle.Store(t, oracle.Ample)
	network := func(table string) string {
		m := oracle.Must(model.Read(strings.NewReader("MARKOV\n1\n3\n1\n1 0\n3\n"+table), "n.uai", model.Options{}))
		return oracle.Must(compile.Model(ctx, s, m, compile.Options{}))[0].Ref()
	}
	b, f, err := builder.From(ctx, s, network("2 3 4"))
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	kept := oracle.Must(b.Store(ctx, b.And(f, b.Literal(-1)), ""))
	if sum := oracle.Must(query.WeightedCount(ctx, s, kept.Ref(), query.Options{})); sum.String() != "7" {
		t.Errorf("the last two states weigh %s", sum)
	}
	for what, g := range map[string]builder.Func{"negation": b.Not(f), "cofactor": b.Condition(f, diagram.Lit(1))} {
		if _, err := b.Store(ctx, g, ""); err == nil {
			t.Errorf("its %s is stored as a network", what)
		}
	}
	if _, err := b.Load(ctx, network("5 6 7")); err == nil {
		t.Error("another network is loaded without its numbers")
	}
}
