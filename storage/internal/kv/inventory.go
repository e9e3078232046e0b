package kv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/vmihailenco/msgpack/v5"
	"google.golang.org/protobuf/proto"

	"github.com/strata-dd/strata/storage/internal/disk"
	"github.com/strata-dd/strata/storage/internal/fault"
)

const (
	inventoryFile = "INVENTORY"
	folderPrefix  = "db"
	// logHeader is the size of a value log without entries. All zeros make a valid header.
	logHeader = 20
)

// An inventory lists the files of Badger that make up the store. None of them ever changes.
type inventory struct {
	dir string // of the store

	Folder int    `msgpack:"folder"` // they are in "db" + this number; 0 before the first write
	Tables []file `msgpack:"tables"`
	Logs   []file `msgpack:"logs"`
	// Replaced has, in order, the hashes of the keys for which [DB.Replacing] was called.
	Replaced []uint32 `msgpack:"replaced"`
}

type file struct {
	ID    uint64 `msgpack:"id"`
	Size  int64  `msgpack:"size"`
	Level int    `msgpack:"level,omitempty"`
}

func tableName(id uint64) string { return fmt.Sprintf("%06d.sst", id) }
func logName(id uint64) string   { return fmt.Sprintf("%06d.vlog", id) }

func (v *inventory) path(name string) string {
	return filepath.Join(v.dir, folderPrefix+strconv.Itoa(v.Folder), name)
}

// folders returns the numbers of the Badger folders in a store, in order.
func folders(dir string) (numbers []int) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		digits, ok := strings.CutPrefix(entry.Name(), folderPrefix)
		if n, _ := strconv.Atoi(digits); ok && n > 0 {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers
}

func loadInventory(dir string) (inventory, error) {
	v, path := inventory{dir: dir}, filepath.Join(dir, inventoryFile)
	content, err := disk.ReadSealed(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && len(folders(dir)) == 0:
		return v, nil
	case errors.Is(err, fs.ErrNotExist):
		return v, fault.Damaged("%s is missing", path)
	case err == nil && msgpack.Unmarshal(content, &v) != nil:
		return inventory{dir: dir}, fault.Damaged("%s cannot be read", path)
	}
	return v, fault.Wrap(err, "opening the store")
}

// commit makes v the store's inventory.
func (v *inventory) commit() error {
	var content bytes.Buffer
	encoder := msgpack.NewEncoder(&content)
	encoder.UseCompactInts(true)
	err := encoder.Encode(v)
	if err == nil {
		err = disk.WriteSealed(filepath.Join(v.dir, inventoryFile), content.Bytes())
	}
	return disk.Explain(err, "committing to the store")
}

// survey returns the inventory of what Badger has left in the folder.
func (v inventory) survey() (inventory, error) {
	source, err := os.Open(v.path(badger.ManifestFilename))
	if err != nil {
		return v, fault.Damaged("the store has lost its list of tables: %w", err)
	}
	defer source.Close()
	manifest, _, err := badger.ReplayManifestFile(source, 0, badger.Options{})
	if err != nil {
		return v, fault.Damaged("%s is damaged: %w", source.Name(), err)
	}
	v.Tables, v.Logs = nil, nil
	for id, table := range manifest.Tables {
		v.Tables = append(v.Tables, file{id, sizeOf(v.path(tableName(id))), int(table.Level)})
	}
	slices.SortFunc(v.Tables, func(a, b file) int { return cmp.Compare(a.ID, b.ID) })
	entries, err := os.ReadDir(v.path(""))
	for _, entry := range entries {
		digits, isLog := strings.CutSuffix(entry.Name(), ".vlog")
		if id, _ := strconv.ParseUint(digits, 10, 32); isLog && sizeOf(v.path(logName(id))) > logHeader {
			v.Logs = append(v.Logs, file{ID: id, Size: sizeOf(v.path(logName(id)))})
		}
	}
	slices.SortFunc(v.Logs, func(a, b file) int { return cmp.Compare(a.ID, b.ID) })
	return v, fault.Wrap(err, "listing the store")
}

// sizeOf returns the size of a file, or -1 if there is none.
func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return -1
	}
	return info.Size()
}

// manifest returns Badger's list of the tables, without the history that Badger would keep and
// replay at every opening.
func (v *inventory) manifest() []byte {
	var set pb.ManifestChangeSet
	for _, t := range v.Tables {
		set.Changes = append(set.Changes, &pb.ManifestChange{Id: t.ID, Op: pb.ManifestChange_CREATE, Level: uint32(t.Level)})
	}
	changes, _ := proto.Marshal(&set) // only strings can be invalid, and it has none
	content := binary.BigEndian.AppendUint32([]byte("Bdgr\x00\x00\x00\x08"), uint32(len(changes)))
	return append(binary.BigEndian.AppendUint32(content, crc32.Checksum(changes, y.CastagnoliCrcTable)), changes...)
}
