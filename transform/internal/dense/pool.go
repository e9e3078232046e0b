package dense

import (
	"slices"

	"github.com/strata-dd/strata/storage/column"
)

// A pool hands out the memory of arrays, and uses it again, since fresh pages cost more than computing on them does.
type pool struct {
	job  *column.Job
	idle []buffer
	all  map[*uint64]func() // by first word: how to release a buffer
}

type buffer struct{ words []uint64 }

const (
	// smallArray is the number of words up to which an array is left to the collector.
	smallArray = 1 << 9
	// slack is how many times as long as an array its buffer may be.
	slack = 4
)

func (p *pool) get(words int) buffer {
	if words <= smallArray {
		return buffer{make([]uint64, words)}
	}
	best := -1
	for i, b := range p.idle {
		if n := len(b.words); n >= words && n <= slack*words && (best < 0 || n < len(p.idle[best].words)) {
			best = i
		}
	}
	if best >= 0 {
		b := p.idle[best]
		p.idle = slices.Delete(p.idle, best, best+1)
		return b
	}
	if 8*int64(words) > p.job.Spare() {
		for _, b := range p.idle {
			p.release(&b.words[0])
		}
		p.idle = nil
	}
	array, release := p.job.Array(words)
	p.all[&array[0]] = release
	return buffer{array}
}

func (p *pool) put(b buffer) {
	if len(b.words) > smallArray {
		p.idle = append(p.idle, b)
	}
}

func (p *pool) release(first *uint64) {
	p.all[first]()
	delete(p.all, first)
}

// close releases all buffers, in use or not.
func (p *pool) close() {
	for first := range p.all {
		p.release(first)
	}
	p.idle = nil
}
