package kv

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	inventoryFile = "INVENTORY"
	folderPrefix  = "db"
	// The files in the folder have a number and one of these.
	tableExt, logExt = ".sst", ".vlog"
	// snapshotDir has a copy of each inventory that is in use, and those that writers have declared.
	snapshotDir          = "snapshots"
	copyExt, declaredExt = ".inventory", ".pending"
)

// An inventory lists the files that make up the store.
type inventory struct {
	dir string // of the store

	Folder int `msgpack:"folder"` // they are in "db" + this number; 0 before the first write
	// Serial counts the commits, and Version is the highest of any entry. Format 1 has neither.
	Serial  uint64  `msgpack:"serial"`
	Version uint64  `msgpack:"version"`
	Tables  []table `msgpack:"tables"` // by ascending ID
	Logs    []log   `msgpack:"logs"`   // likewise
	// Replaced has, in order, the hashes of the keys for which [DB.Replacing] was called.
	Replaced []uint32 `msgpack:"replaced"`
	// Manifest and Registry are Badger's own two files. Formats 1 and 2 lack them.
	Manifest []byte `msgpack:"manifest"`
	Registry []byte `msgpack:"registry"`
}

// A table is one of Badger's tables. Earlier formats do not record all of this.
type table struct {
	ID     uint64 `msgpack:"id"`
	Size   int64  `msgpack:"size"`
	Level  int    `msgpack:"level,omitempty"`
	First  []byte `msgpack:"first"`  // its least key
	Last   []byte `msgpack:"last"`   // its greatest
	Newest uint64 `msgpack:"newest"` // its highest version
}

// A log is one of Badger's value logs. It has the large values from one version to another, which
// earlier formats do not record.
type log struct {
	ID     uint64 `msgpack:"id"`
	Size   int64  `msgpack:"size"`
	Oldest uint64 `msgpack:"oldest"`
	Newest uint64 `msgpack:"newest"`
}

func fileName(id uint64, ext string) string { return fmt.Sprintf("%06d%s", id, ext) }

func (v *inventory) folder() string { return filepath.Join(v.dir, folderPrefix+strconv.Itoa(v.Folder)) }

func (v *inventory) path(id uint64, ext string) string {
	return filepath.Join(v.folder(), fileName(id, ext))
}

func (v *inventory) snapshot(serial uint64, ext string) string {
	return filepath.Join(v.dir, snapshotDir, fileName(serial, ext))
}

// copies returns where the copy of a commit may be. It moves from either of the first places to the last.
func (v *inventory) copies(serial uint64) []string {
	return []string{v.snapshot(serial, declaredExt), v.path(serial, copyExt), v.snapshot(serial, copyExt)}
}

// paths returns those of the listed files.
func (v *inventory) paths() (paths []string) {
	for _, t := range v.Tables {
		paths = append(paths, v.path(t.ID, tableExt))
	}
	for _, l := range v.Logs {
		paths = append(paths, v.path(l.ID, logExt))
	}
	return paths
}

// numbered returns, in order, the numbers between a prefix and a suffix in the names in a folder.
func numbered(dir, prefix string, suffixes ...string) (numbers []uint64) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		rest, ok := strings.CutPrefix(entry.Name(), prefix)
		ext := filepath.Ext(rest)
		if n, err := strconv.ParseUint(strings.TrimSuffix(rest, ext), 10, 63); ok && err == nil && slices.Contains(suffixes, ext) {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// databases returns the folders of a store that have tables, as empty inventories.
func databases(dir string) (all []inventory) {
	for _, n := range numbered(dir, folderPrefix, "") {
		if v := (inventory{dir: dir, Folder: int(n)}); len(numbered(v.folder(), "", tableExt)) > 0 {
			all = append(all, v)
		}
	}
	return all
}

// readInventory reads the inventory of the store in dir from a file.
func readInventory(dir, path string) (inventory, error) {
	v := inventory{dir: dir}
	content, err := disk.ReadSealed(path)
	if err == nil && (msgpack.Unmarshal(content, &v) != nil || v.Folder < 1) {
		return inventory{dir: dir}, fault.Damaged("%s cannot be read", path)
	}
	return v, err
}

// readCopy reads the copy of a commit, and says where that is.
func (v *inventory) readCopy(serial uint64) (copied inventory, path string, err error) {
	for _, path = range v.copies(serial) {
		if copied, err = readInventory(v.dir, path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return copied, path, err
}

// lastCopy returns the highest serial of any copy.
func (v *inventory) lastCopy() uint64 {
	serials := []uint64{0}
	if v.Manifest == nil { // format 2 has them in the folder
		serials = append(serials, numbered(v.folder(), "", copyExt)...)
	}
	return slices.Max(append(serials, numbered(filepath.Join(v.dir, snapshotDir), "", copyExt)...))
}

// current returns the inventory of the last commit. Beside a writer, damage counts only if [Version]
// has not changed meanwhile.
func current(dir string) (inventory, error) {
	path := filepath.Join(dir, inventoryFile)
	v, err := readInventory(dir, path)
	if errors.Is(err, fs.ErrNotExist) {
		if len(databases(dir)) > 0 || v.lastCopy() > 0 {
			return v, fault.Damaged("%s is missing", path)
		}
		return v, nil
	} else if err != nil {
		return v, fault.Wrap(err, "opening the store")
	}
	last := v.lastCopy()
	if v.Manifest == nil {
		v, last = v.afterDeadWriter(last)
	}
	if last > v.Serial { // a copy gets its name only after its commit
		return v, fault.Damaged("%s is older than the store's last commit", path)
	}
	return v, nil
}

// Version returns a text that differs after every commit, or "" before the first.
func Version(dir string) (string, error) {
	f, err := os.Open(filepath.Join(dir, inventoryFile))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", fault.Wrap(err, "opening the store")
	}
	defer f.Close()
	var seal [8]byte
	info, err := f.Stat()
	if err == nil && info.Size() >= int64(len(seal)) {
		_, err = f.ReadAt(seal[:], info.Size()-int64(len(seal)))
	}
	return hex.EncodeToString(seal[:]), fault.Wrap(err, "opening the store")
}

func (v *inventory) sealed() []byte {
	var content bytes.Buffer
	encoder := msgpack.NewEncoder(&content)
	encoder.UseCompactInts(true)
	_ = encoder.Encode(v) // numbers and bytes, into memory
	return disk.Seal(content.Bytes())
}

// badgerFiles returns the content of Badger's own two files, by their paths in a folder.
func (v *inventory) badgerFiles(folder string) map[string][]byte {
	return map[string][]byte{
		filepath.Join(folder, badger.ManifestFilename):    v.Manifest,
		filepath.Join(folder, badger.KeyRegistryFileName): v.Registry,
	}
}

// describe puts Badger's own files in a private folder. Badger makes those that are lacking.
func (v inventory) describe(folder *disk.Private) (err error) {
	if v.Manifest == nil && len(v.Tables) > 0 {
		v.Manifest = v.legacyManifest()
	}
	for path, content := range v.badgerFiles(folder.Dir) {
		if content != nil {
			err = cmp.Or(err, os.WriteFile(path, content, 0o666))
		}
	}
	return err
}

// tablesIn returns the tables that Badger's manifest in a folder lists, with their sizes there.
func tablesIn(folder string) (tables []table, err error) {
	source, err := os.Open(filepath.Join(folder, badger.ManifestFilename))
	if err != nil {
		return nil, err
	}
	defer source.Close()
	manifest, read, err := badger.ReplayManifestFile(source, 0, badger.Options{})
	if err != nil || read != sizeOf(source.Name()) && len(manifest.Tables) == 0 {
		return nil, fmt.Errorf("%s is damaged", source.Name())
	}
	for id, t := range manifest.Tables {
		tables = append(tables, table{ID: id, Size: sizeOf(filepath.Join(folder, fileName(id, tableExt))), Level: int(t.Level)})
	}
	slices.SortFunc(tables, func(a, b table) int { return cmp.Compare(a.ID, b.ID) })
	return tables, nil
}

// sizeOf returns the size of a file, or -1 if there is none.
func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return -1
	}
	return info.Size()
}

func isMissing(path string) bool { return sizeOf(path) < 0 }

func removeFiles(paths []string) {
	for _, path := range paths {
		_ = os.Remove(path)
	}
}
