//go:build unix

package crashtest

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

var (
	kills = flag.Int("kills", 12, "how many processes to kill at random instants")
	seed  = flag.Uint64("seed", 1, "the seed of those instants")
)

// failurePoints returns the names of all the failure points in the source.
func failurePoints(t *testing.T) (names []string) {
	call := regexp.MustCompile(`failpoint\.Hit\("(.*?)"\)`)
	ok(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range call.FindAllSubmatch(source, -1) {
			names = append(names, string(match[1]))
		}
		return err
	}))
	return names
}

// A scenario is a command to be killed, and what an uninterrupted run of it does.
type scenario struct {
	name, command string
	exit          int
	damages       string // a file of the store in which a byte is flipped first

	output string
	took   time.Duration
	passes map[string]int // how often it gets to each failure point
}

// A past is a store with the counts of the diagrams whose hashes were printed.
type past struct {
	store  string
	counts map[string]string
}

// newPast makes a store that has garbage, and whose tables are due for merging.
func newPast(t *testing.T) past {
	p := past{t.TempDir(), map[string]string{}}
	run(t, p.store, compileGrid(t, 9)+" --name garbage")
	run(t, p.store, "strata export garbage --format bp -o grid9.bp")
	for _, command := range []string{"strata generate hwb 14 --as sdd --name hwb", compileGrid(t, 6)} {
		hash := run(t, p.store, command)
		p.counts[hash] = run(t, p.store, "strata count "+hash)
	}
	run(t, p.store, "strata rm garbage")
	return p
}

// scenarios returns commands that pass all failure points between them.
func scenarios(t *testing.T) []*scenario {
	return []*scenario{
		{name: "compile", command: compileGrid(t, 12) + " --checkpoint 2ms"},
		{name: "convert", command: "strata convert hwb --to or-obdd --checkpoint 1ms"},
		{name: "import", command: "strata import grid9.bp --checkpoint 1ms"},
		{name: "gc", command: "strata gc --checkpoint 1ms"},
		{name: "repair", command: "strata check --repair", exit: 1, damages: "db1/000002.sst"},
		{name: "migrate", command: "migrate -migrate"},
	}
}

// copyFor copies the store to a folder, as a scenario is to find it.
func (p past) copyFor(t *testing.T, s *scenario, store string) string {
	ok(t, os.CopyFS(store, os.DirFS(p.store)))
	if s.damages != "" {
		content, err := os.ReadFile(filepath.Join(store, s.damages))
		ok(t, err)
		content[len(content)/2]++
		ok(t, os.WriteFile(filepath.Join(store, s.damages), content, 0o666))
	}
	return store
}

// wantIntact checks a store right after a kill. The first query has to find it as the kill left it.
func (p past) wantIntact(t *testing.T, store string) {
	for hash, want := range p.counts {
		query := start(t, store, "strata count "+hash)
		if got := query.want(0); got != want || query.stderr.String() != "" {
			t.Fatalf("%s has %s models, want %s; %s", hash, got, want, &query.stderr)
		}
	}
	run(t, store, "strata check")
}

// wantRecovery checks a store in which a scenario was killed, and runs that again.
func (p past) wantRecovery(t *testing.T, store string, s *scenario) {
	if s.name == "migrate" {
		// The test's steps lead to a format that no release has, and whose files are those of format 3.
		if code := start(t, store, "strata list").code(); code != 0 && code != 4 {
			t.Fatalf("in the middle of a migration, list exits %d", code)
		}
		run(t, store, s.command)
		ok(t, os.WriteFile(filepath.Join(store, "FORMAT"), []byte("strata store format 3\n"), 0o666))
		p.wantIntact(t, store)
		return
	}
	if s.name == "repair" {
		if code := start(t, store, s.command).code(); code > 1 {
			t.Fatalf("run again, the repair exits %d", code)
		}
		p.wantIntact(t, store)
		return
	}
	p.wantIntact(t, store)
	if got := run(t, store, s.command); s.name != "gc" && got != s.output {
		t.Fatalf("run again it prints %s, want %s", got, s.output)
	}
	run(t, store, "strata check")
	if stats := run(t, store, "strata stats --json"); !strings.Contains(stats, `"jobs":0`) || s.name == "gc" && !strings.Contains(stats, `"garbage":0`) {
		t.Fatalf("something is left over: %s", stats)
	}
}

func TestKills(t *testing.T) {
	p := newPast(t)
	scenarios := scenarios(t)
	killed := map[string]int{}
	for _, s := range scenarios {
		started := time.Now()
		whole := start(t, p.copyFor(t, s, t.TempDir()), s.command, "STRATA_FAILPOINT=list")
		s.output, s.took, s.passes = whole.want(s.exit), time.Since(started), map[string]int{}
		for line := range strings.Lines(whole.stderr.String()) {
			s.passes[strings.TrimSpace(strings.TrimPrefix(line, "failpoint "))]++
		}
	}
	for _, point := range failurePoints(t) {
		for _, s := range scenarios {
			// The first time, and the last, which may be in merging tables. Checkpoints make the count vary.
			for nth := 1; nth <= s.passes[point]; nth = max(nth+1, s.passes[point]) {
				t.Run(fmt.Sprintf("%s at %s:%d", s.name, point, nth), func(t *testing.T) {
					store := p.copyFor(t, s, t.TempDir())
					if start(t, store, s.command, fmt.Sprintf("STRATA_FAILPOINT=%s:%d", point, nth)).code() == -1 {
						killed[point]++
						killed["at a point"]++
					}
					p.wantRecovery(t, store, s)
				})
			}
		}
		if killed[point] == 0 {
			t.Errorf("no process was killed at %s", point)
		}
	}
	random := rand.New(rand.NewPCG(*seed, 0))
	for round := 0; killed["at random"] < *kills && !t.Failed(); round++ {
		s := scenarios[round%len(scenarios)]
		t.Run(fmt.Sprintf("%s in round %d", s.name, round), func(t *testing.T) {
			store := p.copyFor(t, s, t.TempDir())
			for range 1 + random.IntN(2) { // the second kill may hit the recovery from the first
				victim := start(t, store, s.command)
				timer := time.AfterFunc(time.Duration(random.Float64()*float64(s.took)), func() { _ = victim.Process.Kill() })
				if victim.code() == -1 {
					killed["at random"]++
				} else if victim.code() > s.exit {
					victim.want(s.exit)
				} else if timer.Stop() {
					s.took -= s.took / 4
				}
			}
			p.wantRecovery(t, store, s)
		})
	}
	t.Logf("killed %d processes at failure points, and %d at random instants", killed["at a point"], killed["at random"])
}
