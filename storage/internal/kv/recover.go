package kv

import (
	"fmt"
	"slices"
)

// recovered returns the inventory of a store that has lost its own: the latest copy, which has every
// commit, or else what Badger's manifest lists. It never guesses between folders.
func recovered(dir string) (inventory, error) {
	folders, last := databases(dir), inventory{dir: dir}
	for _, v := range append(slices.Clone(folders), last) {
		last.Serial = max(last.Serial, v.lastCopy())
	}
	for _, v := range append(slices.Clone(folders), last) {
		if copied, _, err := v.readCopy(last.Serial); err == nil {
			return copied, nil
		}
	}
	if len(folders) == 0 {
		return last, nil
	} else if len(folders) > 1 {
		return last, fmt.Errorf("nothing says whether %s or %s is the store; put the inventory back from a backup, or move the stale folder away",
			folders[0].folder(), folders[1].folder())
	}
	last.Folder = folders[0].Folder
	return last.fromManifest()
}

// fromManifest returns v with the tables of the manifest in its folder, and all logs there.
func (v inventory) fromManifest() (_ inventory, err error) {
	if v.Tables, err = tablesIn(v.folder()); err != nil {
		return v, fmt.Errorf("the list of tables cannot be read (%w); put either back from a backup", err)
	}
	for i := range v.Tables {
		_ = v.Tables[i].examine(v.path(v.Tables[i].ID, tableExt), false) // a session meets any damage again
		v.Version = max(v.Version, v.Tables[i].Newest)
	}
	v.Logs, v.Manifest = nil, nil
	for _, id := range numbered(v.folder(), "", logExt) {
		if size := sizeOf(v.path(id, logExt)); size > logHeader {
			v.Logs = append(v.Logs, log{ID: id, Size: size})
		}
	}
	return v, nil
}

// afterCompaction returns the inventory after Badger has merged tables in the store's own folder, and
// whether it has. That changes no content.
func (v inventory) afterCompaction() (inventory, bool) {
	if !slices.ContainsFunc(v.Tables, func(t table) bool { return sizeOf(v.path(t.ID, tableExt)) != t.Size }) {
		return v, false
	}
	next, err := v.fromManifest()
	unreadable := func(t table) bool { return t.Last == nil }
	isNew := func(t table) bool { return t.ID > v.Tables[len(v.Tables)-1].ID }
	if err != nil || slices.ContainsFunc(next.Tables, unreadable) || !slices.ContainsFunc(next.Tables, isNew) {
		return v, false
	}
	next.Logs = v.Logs
	return next, true
}
