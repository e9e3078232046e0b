package kv

import (
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/strata-dd/strata/storage/internal/disk"
)

const (
	// eagerBytes of tables are verified as a session opens, which takes a millisecond or two.
	eagerBytes = 8 << 20
	// readerRoom is for the manifest, and for what is salvaged of a table or two.
	readerRoom = 4 << 20
	// shareFor is how long a session is offered to other reads. After that, they verify the files anew.
	shareFor = time.Second
)

// latest is the read-only session that this process opened last. The reads of a command, or the
// requests to a server, share it and its descriptors. Each has a pin of its own.
var latest struct {
	sync.Mutex
	session *session
	state   string
}

// offer replaces the latest session, and may be given nil. The caller has the lock.
func offer(s *session, state string) {
	latest.session.release()
	latest.session, latest.state = s, state
	if s != nil {
		s.users.Add(1)
		time.AfterFunc(shareFor, func() { withdraw(s) })
	}
}

// withdraw ends the offer of a session, or of any if that is nil.
func withdraw(s *session) {
	latest.Lock()
	defer latest.Unlock()
	if s == nil || s == latest.session {
		offer(nil, "")
	}
}

// state returns a text that changes with the inventory, and when anyone replaces or writes its files.
func (v *inventory) state() string {
	var text strings.Builder
	for _, path := range v.paths() {
		if info, err := os.Stat(path); err == nil {
			fmt.Fprintln(&text, path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return fmt.Sprint(v.Serial, v.Version, len(v.Tables), text.String())
}

// openToRead returns a read-only session.
func (db *DB) openToRead() (*session, error) {
	if len(db.Tables) == 0 {
		return newSession(nil), nil
	} else if db.lenient {
		return db.openAlone(math.MaxInt64)
	}
	state := db.state()
	latest.Lock()
	defer latest.Unlock()
	if s := latest.session; s != nil && latest.state == state && s.alive.Err() == nil {
		s.users.Add(1)
		return s, nil
	}
	offer(nil, "")
	s, err := db.openAlone(eagerBytes)
	// Badger has all files open, so most systems let the folder go now. Then no kill can leave it behind.
	if err == nil && s.removeFolders() == nil && s.firstDamage() == nil {
		offer(s, state)
	}
	return s, err
}

func (db *DB) openAlone(eagerly int64) (*session, error) {
	folder, err := disk.NewPrivate(db.dir, readerRoom)
	if err != nil {
		return nil, err
	}
	s := newSession(folder)
	if err = s.furnish(&db.inventory, eagerly, false); err == nil {
		err = s.open(s.settings().WithReadOnly(true))
	}
	if err != nil {
		s.release()
		return nil, disk.Explain(err, "opening the store")
	}
	return s, nil
}

// warn tells of the damaged tables that a session makes do with.
func (db *DB) warn(s *session) {
	for _, c := range s.checks {
		if c.damage != nil && !db.lenient && db.Warn != nil {
			db.Warn(c.damage)
		}
	}
}
