package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/gofrs/flock"
)

const (
	privateLock = "owner.lock"
	// inMemory is where Linux keeps files in memory, so that their syncs cost nothing. A folder that
	// needs more than mostInMemory goes to the store's disk.
	inMemory     = "/dev/shm"
	mostInMemory = 48 << 20
	// lockDelay is ample time for a process to lock the folder that it has made.
	lockDelay = 10 * time.Second
)

// privateName matches the names that newPrivate gives.
var privateName = regexp.MustCompile(`^strata-private-[0-9a-f]{16}\.tmp$`)

// A Private is a temporary folder of this process. If the process is killed, a later one removes it.
type Private struct {
	Dir string
	// InStore says that it lies in the store's folder, so that its files can be renamed into the store.
	InStore bool
	lock    *flock.Flock
}

// NewPrivate makes a folder with room for so many bytes: in memory or among the system's temporary
// files if it can, and else in the store's folder.
func NewPrivate(store string, room int64) (*Private, error) {
	for _, parent := range []string{inMemory, os.TempDir()} {
		if left, err := free(parent); err != nil || left < room || room > mostInMemory {
			continue
		}
		RemoveAbandoned(parent, lockDelay)
		if p, err := newPrivate(parent, 0o700); err == nil {
			return p, nil
		}
	}
	return NewPrivateIn(store, room)
}

// NewPrivateIn is NewPrivate for a folder that must be in the store's.
func NewPrivateIn(store string, room int64) (*Private, error) {
	if err := NeedRoom(store, room); err != nil {
		return nil, err
	}
	p, err := newPrivate(store, 0o777) // so that whoever may write the store can clear it away
	if err != nil {
		return nil, Explain(err, "making a temporary folder (TMPDIR can name a place for it)")
	}
	p.InStore = true
	return p, nil
}

func newPrivate(parent string, mode fs.FileMode) (*Private, error) {
	dir := filepath.Join(parent, fmt.Sprintf("strata-private-%016x.tmp", rand.Uint64()))
	if err := os.Mkdir(dir, mode); err != nil {
		return nil, err
	}
	p := &Private{Dir: dir, lock: NewLock(filepath.Join(dir, privateLock))}
	if held, err := p.lock.TryLock(); !held {
		return nil, errors.Join(fs.ErrExist, err, p.Remove())
	}
	return p, nil
}

// Path returns that of a file in the folder.
func (p *Private) Path(name string) string { return filepath.Join(p.Dir, name) }

// Remove removes the folder, which may be nil, and leaves alone what its links point to.
func (p *Private) Remove() error {
	if p == nil {
		return nil
	}
	_ = p.lock.Close()
	return removePrivate(p.Dir)
}

// removePrivate removes the lock last, since that is what shows the folder to be a private one.
func removePrivate(dir string) error {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != privateLock {
			if err := os.RemoveAll(filepath.Join(dir, entry.Name())); err != nil {
				return err
			}
		}
	}
	return os.RemoveAll(dir)
}

// RemoveAbandoned removes the private folders in a parent whose process has ended, and which have
// not changed for some time.
func RemoveAbandoned(parent string, age time.Duration) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !privateName.MatchString(entry.Name()) || !entry.IsDir() {
			continue
		}
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < age {
			continue
		}
		dir := filepath.Join(parent, entry.Name())
		lock := ExistingLock(filepath.Join(dir, privateLock))
		abandoned, _ := lock.TryLock()
		_ = lock.Close()
		if abandoned {
			_ = removePrivate(dir)
		} else {
			_ = os.Remove(dir) // if it is empty: its process died before it had a lock
		}
	}
}
