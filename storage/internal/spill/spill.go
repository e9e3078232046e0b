// Package spill has the arrays for bookkeeping that grows with a diagram: directories of blocks, rows
// and pages, and sets of nodes. They are on the heap while they take a few megabytes in all. Further
// ones are mapped scratch files, whose pages the kernel writes out and takes back as it sees fit.
//
// Where no file can be mapped, an array stays on the heap, and its owner charges that to the budget.
package spill

import (
	"iter"
	"runtime"
	"sync/atomic"
	"unsafe"
)

const (
	allowance = 2 << 20 // bytes on the heap, for the whole process
	tiny      = 4 << 10 // arrays of fewer bytes are not counted
	leastMap  = 64 << 10
	mostMaps  = 16 << 10 // well below the system's limit
)

var (
	onHeap, maps atomic.Int64
	folder       atomic.Value
)

// Prefer names the folder for new files, since the temporary one may be in memory.
func Prefer(dir string) { folder.Store(dir) }

// An Array is a slice that may lie outside the heap. A copy of it stays valid while the original grows.
// The collector does not look into it, so whatever its items point to must be held elsewhere too.
type Array[T any] struct {
	// Items may be used for as long as the array is reachable. The methods see to that; other code
	// holds the array in something that outlives the use, or calls [runtime.KeepAlive].
	Items []T
	lease *lease
}

// A lease gives back an array's room once it is unreachable.
type lease struct{ mapped []byte }

// Make returns an array of n zero items.
func Make[T any](n int) Array[T] {
	size := n * itemSize[T]()
	if size < tiny {
		return Array[T]{Items: make([]T, n)}
	}
	l := new(lease)
	if onHeap.Load()+int64(size) > allowance && maps.Load() < mostMaps {
		dir, _ := folder.Load().(string)
		if l.mapped, _ = mapFile(dir, max(size, leastMap)); l.mapped != nil {
			maps.Add(1)
			runtime.AddCleanup(l, func(data []byte) { unmap(data); maps.Add(-1) }, l.mapped)
			return Array[T]{unsafe.Slice((*T)(unsafe.Pointer(&l.mapped[0])), len(l.mapped)/itemSize[T]())[:n], l}
		}
	}
	onHeap.Add(int64(size))
	runtime.AddCleanup(l, func(size int64) { onHeap.Add(-size) }, int64(size))
	return Array[T]{make([]T, n), l}
}

func itemSize[T any]() int {
	var item T
	return int(unsafe.Sizeof(item))
}

// Len returns the number of items.
func (a *Array[T]) Len() int { return len(a.Items) }

// At returns item i.
func (a *Array[T]) At(i int) T {
	item := a.Items[i]
	runtime.KeepAlive(a.lease)
	return item
}

// All yields the items in order.
func (a *Array[T]) All() iter.Seq2[int, T] {
	return func(yield func(int, T) bool) {
		for i := 0; i < a.Len() && yield(i, a.At(i)); {
			i++
		}
	}
}

// Append adds items at the end.
func (a *Array[T]) Append(items ...T) {
	if n := len(a.Items); n+len(items) > cap(a.Items) {
		larger := Make[T](max(2*n, n+len(items)))
		larger.Items = append(larger.Items[:0], a.Items...)
		runtime.KeepAlive(a.lease)
		*a = larger
	}
	a.Items = append(a.Items, items...)
	runtime.KeepAlive(a.lease)
}

// Pop removes the last item, and returns it.
func (a *Array[T]) Pop() T {
	last := a.At(a.Len() - 1)
	a.Items = a.Items[:a.Len()-1]
	return last
}

// Resident returns the bytes that the array takes on the heap.
func (a *Array[T]) Resident() int64 {
	if a.lease != nil && a.lease.mapped != nil {
		return 0
	}
	return int64(cap(a.Items) * itemSize[T]())
}

// A Slab hands out items that never move. They are valid for as long as the slab is reachable.
type Slab[T any] struct {
	arrays   []Array[T]
	free     []T
	resident int64
}

// New returns a zero item.
func (s *Slab[T]) New() *T {
	if len(s.free) == 0 {
		n := 1
		if len(s.arrays) > 0 {
			n = 2 * cap(s.arrays[len(s.arrays)-1].Items)
		}
		a := Make[T](n)
		s.arrays, s.free, s.resident = append(s.arrays, a), a.Items[:cap(a.Items)], s.resident+a.Resident()
	}
	item := &s.free[0]
	s.free = s.free[1:]
	return item
}

// Resident returns the bytes that the slab takes on the heap.
func (s *Slab[T]) Resident() int64 { return s.resident }
