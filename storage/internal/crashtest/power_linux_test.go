package crashtest

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var cuts = flag.Int("cuts", 2, "on each file system, about how many power cuts at failure points to try in each scenario")

// A powerCut is what the disk held at some instant: the writes that had reached the device, and none
// that were still in the file system's cache.
type powerCut struct{ at, image string }

func (v volume) cut(t *testing.T, at string) powerCut {
	c := powerCut{at, filepath.Join(t.TempDir(), "cut")}
	// A copy counts only if the device was at rest, or else it is a state that the disk never had.
	for changed := true; changed; {
		before, err := os.Stat(v.image)
		ok(t, err)
		system(t, "cp", "--sparse=always", v.image, c.image)
		after, err := os.Stat(v.image)
		ok(t, err)
		changed = !after.ModTime().Equal(before.ModTime())
	}
	return c
}

// cutDuring runs a scenario in a store on a new file system. It cuts the power at the failure points
// that are wanted, and after the command's output.
func (p past) cutDuring(t *testing.T, kind string, s *scenario, wanted func(point string) bool, env ...string) (all []powerCut) {
	t.Run("running", func(running *testing.T) { // which ends the mount: btrfs refuses a copy beside it
		v := newVolume(running, kind, 128<<20)
		store := filepath.Join(v.dir, "new", "store")
		if p.store != "" {
			p.copyFor(running, s, store)
		}
		system(running, "sync", "--file-system", v.dir)
		c := prepare(running, store, s.command, append(env, "STRATA_FAILPOINT=pause")...)
		c.Stderr = nil
		points, err := c.StderrPipe()
		ok(running, err)
		resume, err := c.StdinPipe()
		ok(running, err)
		ok(running, c.Start())
		for lines := bufio.NewScanner(points); lines.Scan(); {
			if point, paused := strings.CutPrefix(lines.Text(), "failpoint "); paused {
				if wanted(point) {
					all = append(all, v.cut(t, point))
				}
				_, _ = io.WriteString(resume, "\n")
			}
		}
		s.output = c.want(s.exit)
		all = append(all, v.cut(t, "the end"))
	})
	if len(all) == 0 {
		t.SkipNow()
	}
	return all
}

// boot mounts what a cut left, and tests the store in it.
func (c powerCut) boot(t *testing.T, test func(t *testing.T, store string)) {
	t.Run("at "+strings.ReplaceAll(c.at, "/", " "), func(t *testing.T) {
		t.Cleanup(func() { _ = os.Remove(c.image) })
		test(t, filepath.Join(mount(t, c.image, "loop", t.Fatalf).dir, "new", "store"))
	})
}

func TestPowerCuts(t *testing.T) {
	p, random, total := newPast(t), rand.New(rand.NewPCG(*seed, 1)), 0
	first := &scenario{name: "first", command: compileGrid(t, 12)}
	for _, kind := range []string{"ext4", "btrfs"} {
		for _, s := range append(scenarios(t), first) {
			t.Run(kind+" "+s.name, func(t *testing.T) {
				p := p
				if s == first {
					p = past{}
				}
				// Each point is cut with a chance that falls as it recurs; from 12 on, always the first time.
				passes := map[string]int{}
				all := p.cutDuring(t, kind, s, func(point string) bool {
					passes[point]++
					return random.IntN(12*passes[point]*passes[point]) < *cuts
				})
				for _, c := range all {
					c.boot(t, func(t *testing.T, store string) {
						if total++; c.at == "the end" && s.name == "gc" && !strings.Contains(run(t, store, "strata stats --json"), `"garbage":0`) {
							t.Error("the collection is undone")
						} else if c.at == "the end" && len(s.output) == 64 {
							run(t, store, "strata count "+s.output)
						}
						p.wantRecovery(t, store, s)
					})
				}
			})
		}
	}
	t.Logf("cut the power %d times", total)
}

// The test of the test: a cut loses a printed hash if the sync of a table, or of a log, is left out.
func TestPowerCutsShowAMissingSync(t *testing.T) {
	s := &scenario{command: compileGrid(t, 10)} // whose log is copied to the store; Badger itself syncs most of a large one
	for _, omitted := range [][2]string{{"ext4", "sync.sst"}, {"btrfs", "sync.vlog"}} {
		t.Run(fmt.Sprint(omitted), func(t *testing.T) {
			past{}.cutDuring(t, omitted[0], s, func(string) bool { return false }, "STRATA_OMIT="+omitted[1])[0].boot(t, func(t *testing.T, store string) {
				start(t, store, "strata count "+s.output).want(4)
			})
		})
	}
}
