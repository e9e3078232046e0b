//go:build unix

package crashtest

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var firstRelease = flag.String("release", "", "the absolute `path` of the first release's strata")

// It follows the advice that the commands give about a checkpoint of the first release.
func TestTheFirstReleaseCanFinishItsJobAfterAnUpgrade(t *testing.T) {
	if *firstRelease == "" {
		t.Skip("-release does not give the first release")
	}
	ok(t, os.Symlink(*firstRelease, filepath.Join(work, "old-strata")))
	store, spare, command := t.TempDir(), t.TempDir(), compileGrid(t, 17)
	old := start(t, store, "old-"+command+" --checkpoint 1ms")
	await(t, "a checkpoint", func() bool { found, _ := filepath.Glob(store + "/jobs/*.checkpoint"); return found != nil })
	ok(t, old.Process.Signal(os.Interrupt))
	old.want(3)
	files, _ := filepath.Glob(store + "/jobs/*")
	id := filepath.Base(files[0])[:12]

	byID := run(t, clone(t, store), "strata resume "+id)
	upgraded := start(t, store, command)
	hash := upgraded.want(0)
	for _, text := range []string{"the first release of Strata can finish it", "strata jobs --drop " + id, "the folder jobs of a new store"} {
		if !strings.Contains(upgraded.stderr.String(), text) {
			t.Errorf("the notes lack %q: %s", text, &upgraded.stderr)
		}
	}
	if run(t, store, "strata gc"); !strings.Contains(run(t, store, "strata jobs"), id) {
		t.Error("the job is no longer listed")
	}

	run(t, spare, "old-"+compileGrid(t, 2))
	for _, file := range files {
		ok(t, os.Rename(file, filepath.Join(spare, "jobs", filepath.Base(file))))
	}
	if answer := run(t, spare, "old-strata resume --json "+id); byID != hash || !strings.Contains(answer, hash) || !strings.Contains(answer, `"resumed":true`) {
		t.Errorf("the command gives %s, resume gives %s, and the first release %s", hash, byID, answer)
	}
}
