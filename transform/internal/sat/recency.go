package sat

// recency orders the variables for decisions by the move-to-front rule: a list in which those of
// the latest conflict come first. Its last element is a sentinel that closes the ring.
type recency struct {
	older, newer []int32
	stamp        []int64
	clock        int64
	cursor       int32 // every newer variable has a value
}

func newRecency(variables int) recency {
	n := int32(variables)
	r := recency{older: make([]int32, n+1), newer: make([]int32, n+1), stamp: make([]int64, n+1), clock: int64(n)}
	for v := range n + 1 {
		r.older[v], r.newer[v], r.stamp[v] = (v+1)%(n+1), (v+n)%(n+1), int64(n-v)
	}
	return r
}

// bump moves a variable to the front.
func (r *recency) bump(v int32) {
	if r.cursor == v {
		r.cursor = r.older[v]
	}
	sentinel := int32(len(r.stamp) - 1)
	r.older[r.newer[v]], r.newer[r.older[v]] = r.older[v], r.newer[v]
	first := r.older[sentinel]
	r.older[v], r.newer[v], r.newer[first], r.older[sentinel] = first, sentinel, v, v
	r.clock++
	r.stamp[v] = r.clock
}

// release notes that a variable has lost its value.
func (r *recency) release(v int32) {
	if r.stamp[v] > r.stamp[r.cursor] {
		r.cursor = v
	}
}
