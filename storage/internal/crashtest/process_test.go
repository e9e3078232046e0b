//go:build unix

package crashtest

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/internal/kv"
)

var rounds = flag.Int("rounds", 4, "how often each of the eight processes does its work")

// hold stays inside a store until release is called.
func hold(t *testing.T, enter func(inside func(*kv.DB) error) error) (release func()) {
	entered, leave, left := make(chan error), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(left)
		if err := enter(func(*kv.DB) error { entered <- nil; <-leave; return nil }); err != nil {
			entered <- err
		}
	}()
	ok(t, <-entered)
	release = sync.OnceFunc(func() { close(leave); <-left })
	t.Cleanup(release)
	return release
}

// holdBack keeps jobs from publishing, by being a writer. So a test can rely on a job that has not finished.
func holdBack(t *testing.T, store string) (release func()) {
	return hold(t, func(inside func(*kv.DB) error) error {
		return kv.Write(t.Context(), kv.Options{Dir: store}, "holding back", inside)
	})
}

func TestStopAndGoOn(t *testing.T) {
	command, base := compileGrid(t, 10), t.TempDir()
	want := run(t, t.TempDir(), command)
	run(t, base, compileGrid(t, 3))
	for name, signal := range map[string]os.Signal{"Ctrl-C": os.Interrupt, "SIGTERM": syscall.SIGTERM, "timeout": nil} {
		t.Run(name, func(t *testing.T) {
			store := clone(t, base)
			release := holdBack(t, store)
			var job *child
			if signal == nil {
				job = start(t, store, command+" --name grid --timeout 100ms")
			} else {
				job = start(t, store, command+" --name grid --threads 2")
				job.awaitNote("holding back")
				ok(t, job.Process.Signal(signal))
			}
			advice := regexp.MustCompile(`or: (strata resume (\w+))`)
			if job.want(3) != "" || !advice.MatchString(job.stderr.String()) {
				t.Fatalf("it prints %q and %q", &job.stdout, &job.stderr)
			}
			release()
			match := advice.FindStringSubmatch(job.stderr.String())
			if jobs := run(t, store, "strata jobs"); !strings.Contains(jobs, match[2]+"  stopped") {
				t.Fatalf("the jobs are\n%s", jobs)
			}
			dropped := clone(t, store)
			run(t, dropped, "strata jobs --drop "+match[2])
			start(t, dropped, match[1]).want(2)

			got := run(t, store, match[1]+" --memory 128MiB --threads 1 --json")
			if !strings.Contains(got, want) || signal != nil && !strings.Contains(got, `"resumed":true`) {
				t.Fatalf("resumed it prints %s, want %s", got, want)
			}
			if run(t, store, "strata jobs") != "" || !strings.Contains(run(t, store, "strata info grid"), want) {
				t.Error("the job is still listed, or its result has no name")
			}
		})
	}
}

func TestQueriesAndGCBesideJobs(t *testing.T) {
	store := t.TempDir()
	run(t, store, compileGrid(t, 3)+" --name small")
	release := holdBack(t, store)
	first := start(t, store, compileGrid(t, 8))
	first.awaitNote("waiting for another process that is holding back")
	same, other := start(t, store, compileGrid(t, 8)+" --json"), start(t, store, compileGrid(t, 7))
	same.awaitNote("which another process is running")
	other.awaitNote("waiting for another process that is holding back")
	collector := start(t, store, "strata gc --jobs")
	collector.awaitNote("waiting for another process")

	if jobs := run(t, store, "strata jobs"); strings.Count(jobs, "running") != 2 {
		t.Errorf("the jobs are\n%s", jobs)
	}
	if got := run(t, store, "strata count small"); got != "63" {
		t.Errorf("beside the jobs, the count is %s", got)
	}
	release()
	if hash, again := first.want(0), same.want(0); !strings.Contains(again, `"cached":true,"hash":"`+hash) {
		t.Errorf("the same job gave %s and %s", hash, again)
	}
	collector.want(0)
	if got := run(t, store, "strata count "+other.want(0)); got != "1280128950" {
		t.Errorf("the other job's count is %s", got)
	}
	run(t, store, "strata check")
}

func TestNothingWaitsForAQuery(t *testing.T) {
	store := t.TempDir()
	run(t, store, compileGrid(t, 12)+" --name large")
	models := exec.CommandContext(t.Context(), filepath.Join(work, "strata"), "models", "large", "--store", store)
	pipe, err := models.StdoutPipe()
	ok(t, errors.Join(err, models.Start()))
	lines := bufio.NewScanner(pipe)
	lines.Scan() // and then it fills the pipe
	for _, command := range []string{compileGrid(t, 3) + " --name small", "strata rm large", "strata count small", "strata check"} {
		if c := start(t, store, command); c.code() != 0 || c.stderr.String() != "" {
			t.Errorf("beside the query, %s says %s", command, &c.stderr)
		}
	}
	collector := start(t, store, "strata gc")
	if collector.want(0); !strings.Contains(collector.stderr.String(), "still use the old files") {
		t.Errorf("gc says %q", &collector.stderr)
	}
	for range 20000 {
		if !lines.Scan() {
			t.Fatal("the query has not outlived its diagram")
		}
	}
	ok(t, models.Process.Kill())
	_ = models.Wait()
	run(t, store, "strata gc")
	if logs, _ := filepath.Glob(filepath.Join(store, "db*", "*.vlog")); len(logs) > 0 {
		t.Errorf("after the query, gc has left %v", logs)
	}
}

func TestEightProcessesAtOnce(t *testing.T) {
	store, counts := t.TempDir(), map[int]string{3: "63", 4: "1234", 5: "55447", 6: "5598861", 7: "1280128950", 8: "660647962955"}
	run(t, store, compileGrid(t, 2)+" --name stays")
	var all sync.WaitGroup
	must := func(command, want string) {
		if c := start(t, store, command); c.code() != 0 || want != "" && c.stdout.String() != want {
			t.Errorf("%s prints %q, want %q: %s", command, &c.stdout, want, &c.stderr)
		}
	}
	for n, count := range counts {
		compile, name := compileGrid(t, n), fmt.Sprint("grid", n)
		all.Go(func() {
			for round := range *rounds {
				must(compile+" --name "+name, "")
				if must("strata count "+name, count); round < *rounds-1 {
					must("strata rm "+name, "")
				}
			}
		})
	}
	for _, commands := range []map[string]string{{"strata gc": ""}, {"strata count stays": "7", "strata check": ""}} {
		all.Go(func() {
			for range 3 * *rounds {
				for command, want := range commands {
					must(command, want)
				}
			}
		})
	}
	all.Wait()
	if got := run(t, store, "strata check"); !strings.HasPrefix(got, "ok: 7 diagrams") {
		t.Error(got)
	}
}

func TestManyCreateOneStore(t *testing.T) {
	commands := []string{compileGrid(t, 2), compileGrid(t, 3), compileGrid(t, 4), "strata gc", "strata list", "strata check"}
	for range 4 {
		store := filepath.Join(t.TempDir(), "new", "store")
		var children []*child
		for _, command := range append(commands, commands[:2]...) {
			children = append(children, start(t, store, command))
		}
		for _, c := range children {
			c.want(0)
		}
		s, err := storage.Open(store, storage.Options{})
		ok(t, err)
		if report, err := s.Check(t.Context()); err != nil || !report.OK() || report.Diagrams != 3 {
			t.Fatalf("check: %+v, %v", report, err)
		}
	}
}
