package verify_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/convert"
	"github.com/strata-dd/strata/transform/internal/oracle"
	"github.com/strata-dd/strata/transform/verify"
)

// A chain of two tables is compared with one table of their products, and with that where an entry is off.
func TestNetworksAreComparedByTheirJointWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(23, 1))
	for round := range 4 {
		ctx, s := t.Context(), oracle.Store(t, oracle.Budget(round))
		network := func(scopes string, tables ...[]int) string {
			text := fmt.Sprintf("MARKOV\n3\n2 3 2\n%d\n%s\n", len(tables), scopes)
			for _, table := range tables {
				text += fmt.Sprintln(len(table), strings.Trim(fmt.Sprint(table), "[]"))
			}
			m := oracle.Must(model.Read(strings.NewReader(text), "n.uai", model.Options{}))
			return oracle.Must(compile.Model(ctx, s, m, compile.Options{}))[0].Ref()
		}
		first, second, joint := make([]int, 6), make([]int, 6), make([]int, 12)
		for i := range first {
			first[i], second[i] = rng.IntN(5), 1+rng.IntN(5)
		}
		for i := range joint {
			joint[i] = first[i/2] * second[i%6]
		}
		kind := []convert.Kind{convert.OrOBDD, convert.SDNNF}[round/2]
		chain := oracle.Must(convert.Diagram(ctx, s, network("2 0 1\n2 1 2", first, second), convert.Options{To: kind})).Ref()
		for _, same := range []bool{true, false} {
			if got := oracle.Must(verify.Equivalent(ctx, s, chain, network("3 0 1 2", joint))); got.True != same {
				t.Errorf("%v times %v against %v: %v", first, second, joint, got)
			}
			joint[rng.IntN(len(joint))]++
		}
	}
}
