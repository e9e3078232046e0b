// Package disk has the file operations whose details differ between systems or matter in a crash.
package disk

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// Sync makes what was written to a file durable. All syncs of the store's files go through it.
func Sync(f *os.File) error {
	if failpoint.Omitted("sync" + filepath.Ext(f.Name())) {
		return nil
	}
	return f.Sync()
}

// Create makes a new file with the content, and syncs it, but not its folder.
func Create(path string, content []byte) error { return create(path, bytes.NewReader(content), Sync) }

// Copy makes a new file with the content of another. It syncs nothing.
func Copy(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return create(to, source, unsynced)
}

// Link gives a file a second name, or copies it where that cannot be done.
func Link(from, to string) error {
	if os.Link(from, to) == nil {
		return nil
	} else if err := Copy(from, to); err != nil {
		return err
	}
	return SyncFile(to)
}

// SyncFile is Sync for a file that is not open.
func SyncFile(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(Sync(f), f.Close())
}

// Writable reports whether this user can open a file for writing.
func Writable(path string) bool {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		_ = f.Close()
	}
	return !errors.Is(err, fs.ErrPermission) && !errors.Is(err, syscall.EROFS)
}

func unsynced(*os.File) error { return nil }

func create(path string, content io.Reader, finish func(*os.File) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if _, err = io.Copy(f, content); err == nil {
		err = finish(f)
	}
	if err = cmp.Or(err, f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// Replace gives the file at path the content, durably and all at once. A kill can leave a draft,
// whose name starts with path and ends in ".new".
func Replace(path string, content []byte) error {
	if err := replace(path, content, Sync); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// ReplaceUnsynced is Replace for a file that a power cut may damage.
func ReplaceUnsynced(path string, content []byte) error {
	return replace(path, content, unsynced)
}

func replace(path string, content []byte, finish func(*os.File) error) error {
	draft := fmt.Sprintf("%s.%08x.new", path, rand.Uint32())
	if err := create(draft, bytes.NewReader(content), finish); err != nil {
		return err
	}
	err := os.Rename(draft, path)
	for try := 0; err != nil && runtime.GOOS == "windows" && try < 100; try++ { // which refuses while a reader has the file open
		time.Sleep(time.Millisecond)
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

// FilesOf returns the files whose paths are this one, a dot, and more.
func FilesOf(path string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(path)+".") {
			paths = append(paths, filepath.Join(filepath.Dir(path), entry.Name()))
		}
	}
	return paths
}

// draftSuffix matches what replace adds to a path.
var draftSuffix = regexp.MustCompile(`^\.[0-9a-f]{8}\.new$`)

// RemoveDrafts removes what killed calls of Replace have left. None may be running.
func RemoveDrafts(path string) {
	for _, file := range FilesOf(path) {
		if draftSuffix.MatchString(file[len(filepath.Clean(path)):]) {
			_ = os.Remove(file)
		}
	}
}

// WriteSealed is Replace with a checksum after the content.
func WriteSealed(path string, content []byte) error { return Replace(path, Seal(content)) }

// WriteSealedSoon is WriteSealed that syncs only after a second, for a file that is mostly gone by then.
func WriteSealedSoon(path string, content []byte) error {
	time.AfterFunc(time.Second, func() {
		if f, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			_ = errors.Join(f.Sync(), f.Close(), SyncDir(filepath.Dir(path)))
		}
	})
	return ReplaceUnsynced(path, Seal(content))
}

// Seal appends a checksum to the content.
func Seal(content []byte) []byte {
	return binary.LittleEndian.AppendUint64(content, xxh3.Hash(content))
}

// ReadSealed returns the content that WriteSealed was given.
func ReadSealed(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	n := len(raw) - 8
	if n < 0 || binary.LittleEndian.Uint64(raw[n:]) != xxh3.Hash(raw[:n]) {
		return nil, fault.Damaged("%s is damaged: its checksum does not match", path)
	}
	return raw[:n], nil
}
