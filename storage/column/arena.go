package column

// An arena is the one large buffer of a job, which Distinct's table and Sort use in turn. Large buffers
// that came and went would fragment the heap, whose address space `ulimit -d` limits.
type arena struct {
	words []uint64
	most  int // that it takes unasked
}

// fit replaces the buffer, without copying it, if it has fewer than so many words. It reports whether it did.
func (a *arena) fit(words int) bool {
	if words <= len(a.words) {
		return false
	}
	size := 4 * words
	if size > a.most/4 {
		size = max(a.most, words+words/4)
	}
	if words <= a.most {
		size = min(size, a.most)
	}
	a.words = make([]uint64, size)
	return true
}
