package kv

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/strata-dd/strata/storage/internal/disk"
)

// snapshotName matches the names that copies and declared inventories are given.
var snapshotName = regexp.MustCompile(`^(\d{6,}\.(inventory|pending)|retired-[0-9a-f]{16}\.pending)$`)

// snapshots returns the paths of all copies and declared inventories.
func snapshots(dir string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, snapshotDir))
	for _, entry := range entries {
		if snapshotName.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(dir, snapshotDir, entry.Name()))
		}
	}
	return paths
}

// sweep deletes garbage, and reports whether it left any for readers. The caller is the writer.
//
// A file is garbage only if an earlier or an abandoned inventory lists it, and neither the current one
// does, nor a pinned one, nor the draft of a rebuild. In doubt it deletes nothing.
func sweep(dir string) (leftForReaders bool) {
	disk.RemoveAbandoned(dir, 0)
	v, err := current(dir)
	if err != nil {
		return false
	}
	v.confirm()
	if isPinned(filepath.Join(dir, storeLock)) {
		return true
	} else if slices.ContainsFunc(v.paths(), isMissing) { // the others may be its only copy
		return false
	}
	disk.RemoveDrafts(filepath.Join(dir, inventoryFile))
	draft, _ := readInventory(dir, draftFile(dir))
	kept := []inventory{v, draft}
	var stale []inventory
	var records []string // the files of the stale ones
	for _, path := range snapshots(dir) {
		if slices.Contains(v.copies(v.Serial), path) {
			continue
		}
		old, err := readInventory(dir, path)
		if isPinned(path) {
			if err != nil { // its reader may need any file
				return true
			}
			kept, leftForReaders = append(kept, old), true
			continue
		}
		stale = append(stale, old)
		if err != nil || old.Folder != draft.Folder { // else it lists files that the draft may yet replace
			records = append(records, path)
		}
	}
	if len(stale) > 0 && disk.SyncDir(dir) == nil { // a writer may have died before its commit was on disk
		removeUnkept(stale, kept)
		removeFiles(records)
	}
	return leftForReaders
}

// removeUnkept deletes what only the stale inventories list, and their folders if nothing else is in them.
func removeUnkept(stale, kept []inventory) {
	spared := map[string]bool{}
	for _, v := range kept {
		for _, path := range append(v.paths(), v.folder()) {
			spared[path] = true
		}
	}
	for _, v := range stale {
		if v.Folder == 0 { // it could not be read
			continue
		}
		removeFiles(slices.DeleteFunc(v.paths(), func(path string) bool { return spared[path] }))
		for path := range v.badgerFiles(v.folder()) {
			disk.RemoveDrafts(path)
			if !spared[v.folder()] {
				_ = os.Remove(path)
			}
		}
		if !spared[v.folder()] {
			_ = os.Remove(v.folder())
		}
	}
}
