package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

// Format is the version of the store format that this release reads and writes.
const Format = 1

const (
	formatFile = "FORMAT"
	formatText = "strata store format %d\n"
)

// readFormat returns the format of the store in dir, or 0 if there is none yet.
func readFormat(dir string) (int, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, fault.Wrap(err, "opening the store")
	}
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		for _, entry := range entries {
			if name := entry.Name(); !strings.HasPrefix(name, formatFile) && name != "lost+found" && name != ".DS_Store" {
				return 0, fault.Store("%s is no Strata store: it has other files, and no %s; name an empty or new folder", dir, formatFile)
			}
		}
		return 0, nil
	} else if err != nil {
		return 0, fault.Wrap(err, "opening the store")
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil || version < 1 || string(text) != fmt.Sprintf(formatText, version) {
		return 0, fault.Damaged("%s is damaged: it does not name a store format", filepath.Join(dir, formatFile))
	}
	return version, nil
}

// exists reports whether the store has been created, and refuses one of another format.
func (s *Store) exists() (bool, error) {
	switch version, err := readFormat(s.dir); {
	case err != nil || version == 0:
		return false, err
	case version > Format:
		return false, fault.Store("the store %s has format %d, and this Strata knows only %d; use a newer release", s.dir, version, Format)
	case version < Format:
		return false, fault.Store("the store %s has the older format %d; run `strata migrate`", s.dir, version)
	}
	return true, nil
}

// create makes the store unless it is there. Several processes may do so at once.
func (s *Store) create() error {
	if exists, err := s.exists(); exists || err != nil {
		return err
	}
	err := os.MkdirAll(s.dir, 0o777)
	if err == nil {
		err = disk.Replace(filepath.Join(s.dir, formatFile), fmt.Appendf(nil, formatText, Format))
	}
	if err == nil {
		_ = disk.SyncDir(filepath.Dir(s.dir)) // which may not be ours to read
	}
	return fault.Wrap(err, "creating the store")
}
