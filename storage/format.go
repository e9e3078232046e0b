package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/failpoint"
	"github.com/strata-dd/strata/storage/internal/fault"
	"github.com/strata-dd/strata/storage/internal/kv"
)

// Format is the version of the store format that this release writes. It also reads the earlier ones,
// and raises such a store to this format at its first write.
const Format = 3

const (
	formatFile = "FORMAT"
	formatText = "strata store format %d\n"
	// migrating follows while a step leads away from that format, so that no release takes the
	// store for a damaged one of its own.
	migrating = "migrating\n"
)

// readFormat returns the format of the store in dir, or 0 if there is none yet. It refuses one that
// is, or is becoming, newer than the latest known.
func readFormat(dir string, latest int) (int, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, fault.Wrap(err, "opening the store")
	}
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return isForeign(dir, entry.Name()) }) {
			return 0, fault.Store("%s is no Strata store: it has other files, and no %s; name an empty or new folder", dir, formatFile)
		}
		return 0, nil
	} else if err != nil {
		return 0, fault.Wrap(err, "opening the store")
	}
	var version int
	line, underWay := strings.CutSuffix(string(text), migrating)
	if _, err := fmt.Sscanf(line, formatText, &version); err != nil || version < 1 || line != fmt.Sprintf(formatText, version) {
		return 0, fault.Damaged("%s is damaged: it does not name a store format", filepath.Join(dir, formatFile))
	}
	if version > latest {
		return 0, fault.Store("the store %s has format %d, and this Strata knows only %d; use a newer release", dir, version, latest)
	} else if version == latest && underWay {
		return 0, fault.Store("the store %s is being migrated from format %d; run `strata migrate` with a newer release", dir, version)
	}
	return version, nil
}

// isForeign reports whether a name cannot be in a folder that is yet to become a store. Its first
// jobs run there before anything is published.
func isForeign(dir, name string) bool {
	if name == jobsDir {
		entries, err := os.ReadDir(filepath.Join(dir, name))
		return err != nil && !errors.Is(err, fs.ErrNotExist) || slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
			return jobOf(entry.Name()) == "" && !strings.HasSuffix(entry.Name(), ".parts") // which is a job on a cluster
		})
	}
	temporary, _ := filepath.Match("strata-*.tmp", name)
	return !temporary && !strings.HasPrefix(name, formatFile) && name != "lost+found" && name != ".DS_Store"
}

func writeFormat(dir string, version int, state string) error {
	err := disk.Replace(filepath.Join(dir, formatFile), append(fmt.Appendf(nil, formatText, version), state...))
	return disk.Explain(err, "recording the store's format")
}

// exists reports whether the store has been created, and refuses one of a newer format.
func (s *Store) exists() (bool, error) {
	version, err := readFormat(s.dir, Format)
	return version > 0, err
}

// create makes the store unless it is there. Several processes may do so at once.
func (s *Store) create() error {
	if exists, err := s.exists(); exists || err != nil {
		return err
	}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return disk.Explain(err, "creating the store")
	}
	for dir := s.dir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) { // any of which may be new
		_ = disk.SyncDir(filepath.Dir(dir)) // or not ours to read
	}
	return writeFormat(s.dir, Format, "")
}

// raiseFormat shuts older releases out of a store that is about to get files which they would misread.
func (s *Store) raiseFormat() error {
	if version, err := readFormat(s.dir, Format); version == Format || err != nil {
		return err
	}
	defer s.noteShutOut()
	return writeFormat(s.dir, Format, "")
}

// Upgrade brings the store in dir to a format, and returns the one that it had, or 0 if there is no
// store. It calls step for each format on the way, with all other processes shut out, and records
// the next once step has succeeded. It serves package migrations.
func Upgrade(ctx context.Context, dir string, to int, notify func(string), step func(from int) error) (had int, err error) {
	if had, err = readFormat(dir, to); err != nil || had == 0 || had == to {
		return had, err
	}
	err = kv.Exclusively(ctx, kv.Options{Dir: dir, Notify: notify}, "migrating the store", func() (err error) {
		if had, err = readFormat(dir, to); err != nil {
			return err
		}
		disk.RemoveDrafts(filepath.Join(dir, formatFile))
		for from := had; from < to; from++ {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err := writeFormat(dir, from, migrating); err != nil {
				return err
			} else if err := step(from); err != nil {
				return err
			}
			failpoint.Hit("migrate/stepped")
			if err := writeFormat(dir, from+1, ""); err != nil {
				return err
			}
			failpoint.Hit("migrate/recorded")
		}
		(&Store{dir: dir, options: Options{Notify: notify}}).noteShutOut()
		return nil
	})
	return had, err
}
