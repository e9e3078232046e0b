package crashtest

import (
	"bytes"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/strata-dd/strata/storage/internal/kv"
)

const formatOne = root + "/migrations/testdata/format1"

// under starts a command through another, such as a shell that sets a limit.
func under(t *testing.T, wrapper []string, store, command string) *child {
	c := prepare(t, store, command)
	path, err := exec.LookPath(wrapper[0])
	ok(t, err)
	c.Path, c.Args = path, slices.Concat(wrapper, c.Args)
	ok(t, c.Start())
	return c
}

func ulimit(limit string) []string {
	return []string{"sh", "-c", "ulimit " + limit + ` && exec "$@"`, "sh"}
}

// dataFiles returns the tables, logs and drafts in a store.
func dataFiles(t *testing.T, store string) (names []string) {
	ok(t, filepath.WalkDir(store, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && slices.Contains([]string{".sst", ".vlog", ".new"}, filepath.Ext(entry.Name())) {
			names = append(names, entry.Name())
		}
		return err
	}))
	return names
}

var commits = flag.Int("commits", 100, "how many commits with a value log the store with few descriptors has")

func TestFewDescriptorsDoForManyCommits(t *testing.T) {
	store := t.TempDir()
	run(t, store, compileGrid(t, 4)+" --name grid")
	for i := range *commits {
		ok(t, kv.Write(t.Context(), kv.Options{Dir: store}, "adding a log", func(db *kv.DB) error {
			return db.Put(fmt.Appendf(nil, "z%d", i), make([]byte, 2000<<(i%10)))
		}))
	}
	t.Logf("the store has %d files", len(dataFiles(t, store)))
	if c := under(t, ulimit("-n 12"), store, "strata tag grid other"); c.want(4) != "" || !strings.Contains(c.stderr.String(), "ulimit -n") {
		t.Errorf("with too few descriptors, tag says %s", &c.stderr)
	}
	descriptors := max(64, 256**commits/5000) // the manual promises 256, and a short run is held to fewer
	for _, command := range []string{"strata check", compileGrid(t, 12) + " --name large", "strata count large", "strata rm grid", "strata gc", "strata check"} {
		under(t, ulimit(fmt.Sprint("-n ", descriptors)), store, command).want(0)
	}
}

func TestFileSizeLimit(t *testing.T) {
	store := t.TempDir()
	hash := run(t, store, compileGrid(t, 4))
	before := dataFiles(t, store)
	if under(t, ulimit("-f 200"), store, compileGrid(t, 12)).want(4); !slices.Equal(before, dataFiles(t, store)) {
		t.Errorf("the failed job has left %v", dataFiles(t, store))
	}
	run(t, store, "strata count "+hash)
	under(t, ulimit("-f 20000"), store, compileGrid(t, 12)).want(0)
}

// Whatever is left of the inodes or the space, a command succeeds, or exits 4 and leaves no file.
func TestRunningOut(t *testing.T) {
	p := newPast(t)
	for what, piece := range map[string][]byte{"inodes": nil, "space": bytes.Repeat([]byte{1}, 20<<10)} {
		t.Run(what, func(t *testing.T) {
			v := newVolume(t, "ext4", 24<<20, "-m", "0", "-N", map[string]string{"inodes": "64", "space": "2048"}[what])
			store := p.copyFor(t, &scenario{}, filepath.Join(v.dir, "store"))
			var fillers []string
			for err := error(nil); err == nil; {
				fillers = append(fillers, filepath.Join(v.dir, fmt.Sprint(len(fillers))))
				err = os.WriteFile(fillers[len(fillers)-1], piece, 0o666)
			}
			failures := 0
			for commands := []string{"strata tag hwb other", compileGrid(t, 8), "strata gc"}; len(commands) > 0; {
				before, c := dataFiles(t, store), start(t, store, commands[0]+" --timeout 1m")
				if c.code() == 0 {
					commands = commands[1:]
					continue
				}
				if c.want(4); !strings.Contains(c.stderr.String(), "the disk is full") || !slices.Equal(before, dataFiles(t, store)) {
					t.Fatalf("%s says %q, and leaves %v of %v", commands[0], &c.stderr, dataFiles(t, store), before)
				}
				run(t, store, "strata count hwb")
				_ = os.Remove(fillers[failures])
				failures++
			}
			if p.wantIntact(t, store); failures < 2 {
				t.Errorf("only %d commands failed", failures)
			}
		})
	}
}

func TestReadersNeedNoWriteAccess(t *testing.T) {
	p := newPast(t)
	start(t, p.store, compileGrid(t, 12), "STRATA_FAILPOINT=store/flushed").want(-1)
	old := clone(t, formatOne)
	counts := map[string]map[string]string{p.store: p.counts, old: {"sdd": run(t, clone(t, formatOne), "strata count sdd")}}
	ask := func(t *testing.T, store string, counts map[string]string, user *syscall.Credential) {
		for ref, want := range counts {
			for command, want := range map[string]string{"count " + ref: want, "verify " + ref: "", "check": "ok", "list": "", "jobs": "", "stats": ""} {
				c := prepare(t, store, "strata "+command)
				c.SysProcAttr = &syscall.SysProcAttr{Credential: user}
				if ok(t, c.Start()); !strings.HasPrefix(c.want(0), want) {
					t.Errorf("%s prints %s, want %s", command, &c.stdout, want)
				}
			}
		}
	}
	for store, counts := range counts {
		t.Run("another user", func(t *testing.T) {
			if os.Geteuid() != 0 {
				t.Skip("only root can run a process as another user")
			}
			system(t, "chmod", "a+rx", work, store, filepath.Dir(store))
			ask(t, store, counts, &syscall.Credential{Uid: 65534, Gid: 65534})
		})
		t.Run("squashfs", func(t *testing.T) {
			needTool(t, "mksquashfs")
			image := filepath.Join(t.TempDir(), "image")
			system(t, "mksquashfs", store, image, "-quiet", "-noD")
			ask(t, mount(t, image, "loop,ro", t.Skipf).dir, counts, nil)
		})
	}
}

// trace returns a command's system calls of some kinds, with the path of each descriptor.
func trace(t *testing.T, store, kinds, command string) string {
	needTool(t, "strace")
	output := filepath.Join(t.TempDir(), "trace")
	c := under(t, []string{"strace", "-ff", "-y", "-ttt", "-o", output, "-e", "trace=" + kinds}, store, command)
	if c.code() != 0 && strings.Contains(c.stderr.String(), "strace:") {
		t.Skipf("tracing is not allowed here: %s", &c.stderr)
	}
	c.want(0)
	threads, _ := filepath.Glob(output + ".*")
	var calls []string
	for _, path := range threads {
		text, err := os.ReadFile(path)
		ok(t, err)
		calls = slices.AppendSeq(calls, strings.Lines(string(text)))
	}
	slices.Sort(calls) // by their times
	return strings.Join(calls, "")
}

func TestAQueryWritesNothingToTheStoreAndLeavesNothing(t *testing.T) {
	store := t.TempDir()
	run(t, store, compileGrid(t, 12))
	run(t, store, "strata generate hwb 10 --as sdd --name hwb")
	calls := trace(t, store, "%file,fsync,fdatasync,ftruncate", "strata count hwb")
	for _, call := range regexp.MustCompile(`.*(O_CREAT|O_WRONLY|O_RDWR|sync\(|truncate\(|rename|unlink|mkdir).*`).FindAllString(calls, -1) {
		if strings.Contains(call, store) {
			t.Errorf("the query calls %s", call)
		}
	}
	made := regexp.MustCompile(`mkdirat\(.*?"(.*?)"`).FindAllStringSubmatch(calls, -1)
	if len(made) == 0 {
		t.Error("the query has made no private folder")
	}
	for _, folder := range made {
		if _, err := os.Stat(folder[1]); err == nil {
			t.Errorf("the query has left %s", folder[1])
		}
	}
}

// NFS refuses an exclusive lock on a descriptor that is not open for writing.
func TestExclusiveLocksAreOnWritableDescriptors(t *testing.T) {
	store := clone(t, root+"/migrations/testdata/format2")
	opened, locked := regexp.MustCompile(`openat\(.*(O_RDONLY|O_RDWR|O_WRONLY).* = (\d+)<`), regexp.MustCompile(`flock\((\d+)<.*LOCK_EX`)
	for _, command := range []string{"strata migrate", compileGrid(t, 5) + " --name grid", "strata rm grid", "strata gc", "strata check --repair"} {
		modes, locks := map[string]string{}, 0
		for call := range strings.Lines(trace(t, store, "openat,flock", command)) {
			if match := opened.FindStringSubmatch(call); match != nil {
				modes[match[2]] = match[1]
			} else if match := locked.FindStringSubmatch(call); match != nil {
				if locks++; modes[match[1]] != "O_RDWR" {
					t.Errorf("%s has opened with %s for %s", command, modes[match[1]], call)
				}
			}
		}
		if locks == 0 {
			t.Errorf("%s takes no lock", command)
		}
	}
}

// Badger opens every file for writing, which a second user of the store may not.
func TestAnotherUserWritesBesideFilesThatAreNotTheirs(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can run a process as another user")
	}
	p := newPast(t)
	command := compileGrid(t, 8)
	system(t, "chmod", "a+rx", work, filepath.Dir(p.store))
	system(t, "find", p.store, "-type", "d", "-exec", "chmod", "a+rwx", "{}", "+")
	for _, command := range []string{command, "strata tag hwb other", "strata gc"} {
		c := prepare(t, p.store, command)
		c.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		ok(t, c.Start())
		c.want(0)
	}
	p.wantIntact(t, p.store)
}
