package kv

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"

	"github.com/dgraph-io/badger/v4/pb"
	"google.golang.org/protobuf/proto"
)

// This file has all that stores of formats 1 and 2 need.

// firstVersion is above any of format 1, whose inventory does not say its highest.
const firstVersion = 1 << 40

// legacyTables returns the tables on our three levels. The two deepest stay apart, and the others go to
// level 0, where tables may overlap.
func (v *inventory) legacyTables() []table {
	var levels []int
	for _, t := range v.Tables {
		levels = append(levels, t.Level)
	}
	slices.Sort(levels)
	slices.Reverse(levels)
	levels = slices.Compact(levels)
	tables := slices.Clone(v.Tables)
	for i, t := range tables {
		if t.Level > 0 {
			tables[i].Level = max(bottom-slices.Index(levels, t.Level), 0)
		}
	}
	return tables
}

// legacyManifest returns a manifest for an inventory that has none. The one in the folder may be stale
// or torn, and Badger has no call that takes in tables. The first commit keeps it, with Badger's additions.
func (v *inventory) legacyManifest() []byte {
	var set pb.ManifestChangeSet
	for _, t := range v.legacyTables() {
		set.Changes = append(set.Changes, &pb.ManifestChange{Id: t.ID, Op: pb.ManifestChange_CREATE, Level: uint32(t.Level)})
	}
	changes, _ := proto.Marshal(&set)    // only strings can be invalid, and it has none
	const magic = "Bdgr\x00\x00\x00\x08" // with the version of Badger's format
	manifest := binary.BigEndian.AppendUint32([]byte(magic), uint32(len(changes)))
	manifest = binary.BigEndian.AppendUint32(manifest, crc32.Checksum(changes, crc32.MakeTable(crc32.Castagnoli)))
	return append(manifest, changes...)
}

// afterDeadWriter returns the inventory that a writer did not live to commit, if its files are all there,
// and else v. It takes and returns the serial of the last copy that counts.
//
// Format 2 made the copy before the commit. So the next one may also be that of a commit whose inventory
// was replaced by a backup, and going on from it is right in both cases.
func (v inventory) afterDeadWriter(last uint64) (inventory, uint64) {
	if last == v.Serial+1 {
		next, _, err := v.readCopy(last)
		if next.Manifest != nil {
			return v, last
		} else if err == nil && !slices.ContainsFunc(next.paths(), isMissing) {
			return next, last
		}
		last = v.Serial
	}
	if v.Serial == 0 { // format 1 let Badger merge in the store's folder
		v, _ = v.afterCompaction()
	}
	return v, last
}

// leaveLegacy moves the copies to where format 3 has them, which keeps their pins, and gives up any draft
// of a rebuild, whose files have numbers that Badger will use.
func (db *DB) leaveLegacy() error {
	for _, serial := range numbered(db.folder(), "", copyExt) {
		if err := os.Rename(db.path(serial, copyExt), db.snapshot(serial, copyExt)); err != nil {
			return err
		}
	}
	if draft, err := readInventory(db.dir, draftFile(db.dir)); err == nil && draft.Manifest == nil {
		dropDraft(db.dir)
	}
	if !db.lenient {
		sweep(db.dir)
	}
	return nil
}
