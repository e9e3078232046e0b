//go:build unix

package crashtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/internal/kv"
)

// holdBack keeps jobs from publishing until release is called, by being a long query. So a test can
// rely on a job that has not finished.
func holdBack(t *testing.T, store string) (release func()) {
	db, err := kv.Read(t.Context(), kv.Options{Dir: store})
	ok(t, err)
	t.Cleanup(db.Close)
	return db.Close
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
				job.awaitNote("waiting for running queries")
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
	first.awaitNote("waiting for running queries to finish")
	same, other := start(t, store, compileGrid(t, 8)+" --json"), start(t, store, compileGrid(t, 7))
	same.awaitNote("which another process is running")
	other.awaitNote("waiting for another process that is publishing job")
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

func TestQuerySaysWhatItWaitsFor(t *testing.T) {
	store := t.TempDir()
	run(t, store, compileGrid(t, 3)+" --name small")
	db, err := kv.Write(t.Context(), kv.Options{Dir: store}, "publishing job 5c1e07")
	ok(t, err)
	defer db.Close()
	query := start(t, store, "strata count small")
	query.awaitNote("waiting for another process that is publishing job 5c1e07")
	start(t, store, "strata count small --timeout 10ms").want(3)
	if db.Close(); query.want(0) != "63" {
		t.Errorf("the count is %s", &query.stdout)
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
