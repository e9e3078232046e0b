package main

import (
	"fmt"
	"math/big"
	"sync"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A disagreement is the error of a wrong answer.
type disagreement struct{ what, got, want, source string }

func (d disagreement) Error() string {
	return fmt.Sprintf("%s is %s, but %s gives %s", d.what, d.got, d.source, d.want)
}

func expect(what string, got, want any) error {
	if got, want := fmt.Sprint(got), fmt.Sprint(want); got != want {
		return disagreement{what, got, want, "the reference"}
	}
	return nil
}

// facts holds answers that have no reference but must be the same in every run
// that gives them, such as the nodes of a canonical diagram.
type facts struct{ first sync.Map }

func (t *trial) agree(what string, got any) error {
	type fact struct{ value, source string }
	value := fmt.Sprint(got)
	stored, _ := t.facts.first.LoadOrStore([2]string{t.name, what}, fact{value, t.program})
	if first := stored.(fact); first.value != value {
		return disagreement{what, value, first.value, first.source}
	}
	return nil
}

func (t *trial) checkModels(got string) error { return expect("the count", got, t.models()) }

// checkWrappedModels is for the peers that count in 64 bits.
func (t *trial) checkWrappedModels(got string) error {
	modulus := new(big.Int).Lsh(big.NewInt(1), 64)
	return expect("the count modulo 2^64", got, new(big.Int).Mod(t.models(), modulus))
}

// checkOBDD records the nodes of the reduced OBDD in natural order.
func (t *trial) checkOBDD(nodes int64) error {
	t.sample.Values[results.Nodes] = float64(nodes)
	return t.agree("the OBDD's node count", nodes)
}

// checkSDD records the dimensions of an SDD, which a given vtree determines.
func (t *trial) checkSDD(nodes, size int64) error {
	t.sample.Values[results.Nodes], t.sample.Values[results.Size] = float64(nodes), float64(size)
	if t.vtree == "" {
		return nil
	}
	return expect("[size nodes]", []int64{size, nodes}, []int64{t.size, t.nodes})
}
