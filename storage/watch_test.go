package storage

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/strata-dd/strata/storage/internal/disk"
)

func TestAWatchTellsWhatRemainsAndWarnsOnce(t *testing.T) {
	defer func(free func(string) (int64, error)) { disk.Free = free }(disk.Free)
	for free, warnings := range map[int64]int{1 << 30: 1, 1 << 40: 0} {
		disk.Free = func(string) (int64, error) { return free, nil }
		var notes []string
		var shown Progress
		s, err := Open(t.TempDir(), Options{Notify: func(note string) { notes = append(notes, note) }, Progress: func(p Progress) { shown = p }})
		if err != nil {
			t.Fatal(err)
		}
		w, surveys := &Work{store: s, watch: &watch{store: s}}, 0
		w.Expect(func(int64) Outlook {
			surveys++
			return Outlook{Nodes: 1e8, Settled: true, Done: func(p Progress) float64 { return float64(p.Level) / 100 }}
		})
		if w.watch.observe(Progress{Level: 20}); surveys > 0 || shown.Remaining != 0 {
			t.Errorf("a job that has just begun is surveyed, or has %v left", shown.Remaining)
		}
		w.watch.since = time.Now().Add(-100 * time.Hour) // for a fifth of the work, after a resume
		w.watch.observe(Progress{Level: 39})
		w.watch.observe(Progress{Level: 40})
		if surveys != 1 || math.Round(shown.Remaining.Hours()) != 300 || len(notes) != warnings || warnings > 0 && !strings.Contains(notes[0], "will need about") {
			t.Errorf("with %d bytes free: %d surveys, %v left, and the notes %q", free, surveys, shown.Remaining, notes)
		}
	}
}
