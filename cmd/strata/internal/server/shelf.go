package server

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/transform/query"
)

// A shelf keeps diagrams open by their references, and closes the least recently used to make room.
type shelf struct {
	store    *storage.Store
	capacity int64
	largest  int64         // the size of diagram that there is time to load
	opening  chan struct{} // one diagram at a time is given the free room

	mu      sync.Mutex
	entries map[string]*entry
	used    int64 // by the entries, also those that are gone but for their users
	clock   int64
}

// An entry is what a reference meant in some version of the store.
type entry struct {
	meaning
	*query.Diagram
	levels atomic.Pointer[Levels]
	bytes  int64

	// The shelf's lock guards these. The shelf itself is a user.
	version string
	users   int
	lastUse int64
}

// A meaning is all that a reference says.
type meaning struct {
	info   diagram.Info
	scope  []int32
	words  *diagram.Vocabulary
	legend *diagram.Legend
	doubt  error // why the legend has no weights
}

// loadTime is several times what loading takes for each element. A request that ran out of time while loading
// would leave nothing for the next, though a scan might have answered both.
const loadTime = 2 * time.Microsecond

func newShelf(s *storage.Store, capacity int64, timeout time.Duration) *shelf {
	return &shelf{store: s, capacity: capacity, largest: int64(timeout / loadTime), opening: make(chan struct{}, 1), entries: map[string]*entry{}}
}

func readMeaning(ctx context.Context, s *storage.Store, ref string) (m meaning, err error) {
	err = s.View(ctx, func(v *storage.View) {
		g, info := v.Graph(ref)
		m = meaning{info: info, scope: g.Scope, words: v.Vocabulary(ref)}
		m.legend, m.doubt = v.AgreedLegend(ref)
		m.words.Subject = ref
	})
	return m, err
}

func (m *meaning) equals(other *meaning) bool {
	if m.info.Hash != other.info.Hash || m.info.Traits != other.info.Traits || !reflect.DeepEqual(m.legend, other.legend) {
		return false
	}
	for v := 1; v <= m.words.Variables(); v++ {
		if !slices.Equal(m.words.Names(v), other.words.Names(v)) {
			return false
		}
	}
	return fmt.Sprint(m.doubt, m.words.Doubt) == fmt.Sprint(other.doubt, other.words.Doubt)
}

// bytes estimates the memory of the meaning and its vocabulary.
func (m *meaning) bytes() int64 {
	bytes := 8<<10 + 32*m.info.Variables
	for v := 1; v <= m.words.Variables(); v++ {
		for _, name := range m.words.Names(v) {
			bytes += 128 + len(name)
		}
	}
	if m.legend != nil {
		bytes += 128*len(m.legend.Aliases) + 256*len(m.legend.States)
		if m.legend.Weights != nil {
			bytes += 160 * len(m.legend.Weights.Literals)
		}
	}
	return int64(bytes)
}

// get returns the diagram that a reference means now. The caller must release it. Only after a commit
// does that take a look into the store.
func (s *shelf) get(ctx context.Context, ref string) (*entry, error) {
	for {
		version, err := s.store.Version()
		if err != nil {
			return nil, err
		} else if e := s.find(ref, version, nil); e != nil {
			return e, nil
		}
		m, err := readMeaning(ctx, s.store, ref)
		if err != nil {
			return nil, err
		} else if e := s.find(ref, version, &m); e != nil {
			return e, nil
		} else if e, err := s.open(ctx, ref, version, m); e != nil || err != nil {
			return e, err
		}
	}
}

// find returns the entry of a reference if it is of this version, or has the present meaning, if that is known.
func (s *shelf) find(ref, version string, present *meaning) *entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.entries[ref]
	switch {
	case e == nil, e.version != version && present == nil:
		return nil
	case e.version != version && !e.equals(present):
		s.drop(ref)
		return nil
	}
	s.clock++
	e.version, e.lastUse, e.users = version, s.clock, e.users+1
	return e
}

// open returns nil if the reference has changed its meaning meanwhile.
func (s *shelf) open(ctx context.Context, ref, version string, m meaning) (*entry, error) {
	release, err := take(ctx, s.opening)
	if err != nil {
		return nil, err
	}
	defer release()
	if e := s.find(ref, version, &m); e != nil {
		return e, nil
	}
	least, wanted, most := s.needs(&m)
	if least > s.capacity {
		return nil, fmt.Errorf("%w: the variables of %s need %s, and the server has %s for open diagrams; %w",
			storage.ErrMemory, ref, humanize.IBytes(uint64(least)), humanize.IBytes(uint64(s.capacity)), column.Remedy(least))
	}
	free := s.makeRoom(wanted)
	if least > free {
		return nil, errBusy
	}
	d, err := query.OpenWithin(ctx, s.store, ref, min(free, most)-m.bytes())
	if err != nil || d.Info().Hash != m.info.Hash {
		return nil, err
	}
	e := &entry{meaning: m, Diagram: d, bytes: m.bytes() + d.Bytes(), version: version, users: 1}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.used += e.bytes; free >= wanted { // else a later request may find more room
		s.clock++
		s.entries[ref], e.users, e.lastUse = e, 2, s.clock
	}
	return e, nil
}

// needs returns the bytes that a diagram takes if it is scanned, those worth closing others for, and the
// most that it may have. What it really needs is known only once it is open.
func (s *shelf) needs(m *meaning) (least, wanted, most int64) {
	variables := int64(m.info.Variables)
	if least = m.bytes() + 64*variables; 3*m.info.Edges > s.capacity || m.info.Size() > s.largest {
		return least, least, least
	}
	most = max(least, s.capacity*7/8)
	return least, min(most, least+1<<20+int64(s.store.Options().Threads)*(160*m.info.Size()+512*variables)), most
}

// makeRoom closes idle diagrams until so many bytes are free, and returns how many are.
func (s *shelf) makeRoom(bytes int64) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.capacity-s.used < bytes {
		oldest := ""
		for ref, e := range s.entries {
			if e.users == 1 && (oldest == "" || e.lastUse < s.entries[oldest].lastUse) {
				oldest = ref
			}
		}
		if oldest == "" {
			break
		}
		s.drop(oldest)
	}
	return s.capacity - s.used
}

// drop takes an entry off the shelf. The lock is held, as in leave.
func (s *shelf) drop(ref string) {
	s.leave(s.entries[ref])
	delete(s.entries, ref)
}

func (s *shelf) leave(e *entry) {
	if e.users--; e.users == 0 {
		s.used -= e.bytes
		e.Close()
	}
}

func (s *shelf) release(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.leave(e)
}
