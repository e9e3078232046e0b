// Package ragged keeps many short lists of numbers, such as clauses, in one block.
package ragged

import (
	"iter"
	"slices"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/transform/internal/resumable"
)

// Lists holds many lists of numbers in one block.
type Lists struct {
	Ends  resumable.Ints[int32]
	Items resumable.Ints[int32]
}

// Len returns the number of lists.
func (l *Lists) Len() int { return len(l.Ends) }

// At returns one of them.
func (l *Lists) At(i int32) []int32 {
	if i == 0 {
		return l.Items[:l.Ends[0]]
	}
	return l.Items[l.Ends[i-1]:l.Ends[i]]
}

// Add appends a list.
func (l *Lists) Add(items ...int32) {
	l.Items = append(l.Items, items...)
	l.Ends = append(l.Ends, int32(len(l.Items)))
}

// Transpose returns, for each of the items 0..n-1, the lists that hold it, in increasing order.
func (l *Lists) Transpose(n int) Lists {
	t := Lists{Ends: make([]int32, n), Items: make([]int32, len(l.Items))}
	for _, item := range l.Items {
		t.Ends[item]++
	}
	total := int32(0)
	for i, count := range t.Ends {
		t.Ends[i], total = total, total+count
	}
	for i := range int32(l.Len()) {
		for _, item := range l.At(i) {
			t.Items[t.Ends[item]] = i
			t.Ends[item]++
		}
	}
	return t
}

// Buckets returns, for each of the keys 0..n-1, the places where it occurs.
func Buckets(keys []int32, n int) Lists {
	single := Lists{Ends: Identity(len(keys) + 1)[1:], Items: keys}
	return single.Transpose(n)
}

// All yields the lists in order.
func (l *Lists) All() iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		for i := int32(0); int(i) < l.Len() && yield(l.At(i)); i++ {
		}
	}
}

// Distinct returns the lists sorted, each once.
func (l *Lists) Distinct(compare func(a, b []int32) int) Lists {
	sorted := Identity(l.Len())
	slices.SortFunc(sorted, func(a, b int32) int { return compare(l.At(a), l.At(b)) })
	d := Lists{Ends: make([]int32, 0, l.Len()), Items: make([]int32, 0, len(l.Items))}
	for i, k := range sorted {
		if i == 0 || !slices.Equal(l.At(k), l.At(sorted[i-1])) {
			d.Add(l.At(k)...)
		}
	}
	return d
}

// Identity returns 0, 1, ..., n-1.
func Identity(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Find returns the representative of v in a union-find, halving its path.
func Find(top []int32, v int32) int32 {
	for top[v] != v {
		top[v] = top[top[v]]
		v = top[v]
	}
	return v
}

// Components yields the items 0..n-1 in groups that no list connects, each with the numbers of its lists. Both
// ascend. No list may be empty.
func (l *Lists) Components(n int) iter.Seq2[[]int32, []int32] {
	leader := Identity(n)
	for list := range l.All() {
		for _, item := range list {
			leader[Find(leader, item)] = Find(leader, list[0])
		}
	}
	for item := range leader {
		leader[item] = Find(leader, int32(item))
	}
	owners := make([]int32, 0, l.Len())
	for list := range l.All() {
		owners = append(owners, leader[list[0]])
	}
	items, lists := Buckets(leader, n), Buckets(owners, n)
	return func(yield func([]int32, []int32) bool) {
		for owner := range int32(n) {
			if len(items.At(owner)) > 0 && !yield(items.At(owner), lists.At(owner)) {
				return
			}
		}
	}
}

// Variables returns the variables of each clause of a formula.
func Variables(f *diagram.Formula) *Lists {
	l := &Lists{Items: make([]int32, 0, len(f.Literals))}
	for clause := range f.Clauses() {
		for _, literal := range clause {
			l.Items = append(l.Items, int32(literal.Var()))
		}
		l.Add()
	}
	return l
}

// Code returns a literal as twice its variable, plus one if it is negative.
func Code(l diagram.Lit) int32 { return 2*int32(l.Var()) + int32(uint32(l)>>31) }

// Sign returns -1 for a negative literal, and 1 otherwise.
func Sign(l diagram.Lit) diagram.Lit { return l>>31 | 1 }
