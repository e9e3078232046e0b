package disk

import (
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyAbandonedFoldersAreRemoved(t *testing.T) {
	parent := t.TempDir()
	target := filepath.Join(parent, "target")
	live, err := NewPrivateIn(parent, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer live.Remove() //nolint:errcheck // so does the test's end
	dead, err := NewPrivateIn(parent, 0)
	if err != nil || os.WriteFile(target, nil, 0o666) != nil {
		t.Fatal(err)
	}
	_ = os.Symlink(target, dead.Path("link"))
	_ = dead.lock.Close() // as a kill would
	RemoveAbandoned(parent, 0)
	for path, want := range map[string]bool{live.Dir: true, target: true, dead.Dir: false} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v", path, err)
		}
	}
}
