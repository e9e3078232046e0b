// Package disk has the file operations whose details differ between systems or matter in a crash.
package disk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/storage/internal/fault"
)

// Replace gives the file at path the content, durably and all at once. A kill can leave a draft,
// whose name starts with path and ends in ".new".
func Replace(path string, content []byte) error {
	if err := replace(path, content, (*os.File).Sync); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

func replace(path string, content []byte, finish func(*os.File) error) error {
	draft := fmt.Sprintf("%s.%08x.new", path, rand.Uint32())
	f, err := os.Create(draft)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err = errors.Join(err, finish(f), f.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

// RemoveDrafts removes what killed calls of Replace have left. None may be running.
func RemoveDrafts(path string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, filepath.Base(path)+".") && strings.HasSuffix(name, ".new") {
			_ = os.Remove(filepath.Join(filepath.Dir(path), name))
		}
	}
}

// Overwrite gives the file at path the content, in the room that it has, and without a sync.
func Overwrite(path string, content []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if _, err = f.Write(content); err == nil {
		err = f.Truncate(int64(len(content)))
	}
	return errors.Join(err, f.Close())
}

// WriteSealed is Replace with a checksum after the content.
func WriteSealed(path string, content []byte) error { return Replace(path, seal(content)) }

// WriteSealedSoon is WriteSealed that syncs only after a second, for a file that is mostly gone by then.
func WriteSealedSoon(path string, content []byte) error {
	time.AfterFunc(time.Second, func() {
		if f, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			_ = errors.Join(f.Sync(), f.Close(), SyncDir(filepath.Dir(path)))
		}
	})
	return replace(path, seal(content), func(*os.File) error { return nil })
}

func seal(content []byte) []byte {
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
