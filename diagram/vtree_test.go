package diagram_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/internal/fixture"
)

func TestVtreeShapes(t *testing.T) {
	for want, build := range map[string]func(diagram.Order) (*diagram.Vtree, error){
		"[5 1 2 3 4 0 0 0 0]": diagram.RightLinearVtree,
		"[5 1 0 2 0 3 0 4 0]": diagram.LeftLinearVtree,
		"[5 1 0 2 3 4 0 0 0]": diagram.BalancedVtree,
	} {
		if got := fmt.Sprint(fixture.Must(build(diagram.Order{5, 1, 2, 3, 4})).Postfix()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if empty := fixture.Must(build(nil)); empty.Root() != -1 || empty.Equal(nil) {
			t.Errorf("the empty vtree is %+v", empty)
		}
		if _, err := build(diagram.Order{1, 1}); err == nil {
			t.Error("a repeated variable passes")
		}
	}
}

// Random splits of an interval of leaves say, independently, what each node must be.
func TestVtreeNodesAreInOrderPositions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 60; n++ {
		variables := random.Perm(n)
		var postfix []int32
		inner := map[int][4]int{}
		var grow func(first, last int) int
		grow = func(first, last int) int {
			if first == last {
				postfix = append(postfix, int32(variables[first/2]+1))
				return first
			}
			node := first + 1 + 2*random.IntN((last-first)/2)
			inner[node] = [4]int{grow(first, node-1), grow(node+1, last), first, last}
			postfix = append(postfix, 0)
			return node
		}
		root := grow(0, 2*n-2)
		vtree := fixture.Must(diagram.NewVtree(postfix))
		if vtree.Root() != root || !slices.Equal(vtree.Postfix(), postfix) {
			t.Fatalf("%v: root %d, postfix %v", postfix, vtree.Root(), vtree.Postfix())
		}
		for node, want := range inner {
			first, last := vtree.Span(node)
			split := variables[(node+1)/2] + 1
			if [4]int{vtree.Left(node), vtree.Right(node), first, last} != want || vtree.Split(node) != split || vtree.SplitAt(split) != node {
				t.Fatalf("%v: node %d is not %v", postfix, node, want)
			}
		}
	}
}

// Of all short words, exactly Catalan(n-1)·n! are vtrees of n variables.
func TestNewVtreeAcceptsOnlyVtrees(t *testing.T) {
	for length, want := range []int{1, 1, 0, 2, 0, 12, 0, 120} {
		got, postfix := 0, make([]int32, length)
		var fill func(int)
		fill = func(i int) {
			if i < length {
				for postfix[i] = 0; postfix[i] <= 4; postfix[i]++ {
					fill(i + 1)
				}
			} else if _, err := diagram.NewVtree(postfix); err == nil {
				got++
			}
		}
		if fill(0); got != want {
			t.Errorf("%d words of length %d pass, want %d", got, length, want)
		}
	}
}
