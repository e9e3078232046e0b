package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// withoutSlurm is a site whose PATH has nothing but strata, and whose folder has the examples.
func withoutSlurm(t *testing.T) *site {
	self, err := exec.LookPath("strata")
	s := &site{t, t.TempDir(), []string{"PATH=" + filepath.Dir(self)}}
	if err == nil {
		err = os.CopyFS(s.dir, os.DirFS(repository+"/docs/examples"))
	}
	if err != nil {
		t.Fatal(err)
	}
	s.write("f.cnf", "c 1 a\nc 2 b\nc 3 c\nc 4 d\np cnf 4 3\n1 2 0\n-2 3 4 0\n-1 -4 0\n")
	s.write("g.cnf", "c 1 d\nc 2 c\nc 3 b\nc 4 a\np cnf 4 2\n1 2 0\n-2 3 4 0\n")
	s.write("w.cnf", "p cnf 4 0\nc p weight 2 0.3 0\nc p weight -2 0.7 0\n")
	s.write("weighted.cnf", "c 1 a\nc MUST MULTIPLY BY 4\np cnf 4 2\nc p weight 2 0.3 0\nc p weight -2 0.7 0\n1 2 0\n-2 3 4 0\n")
	return s
}

// byHand plans a job, which then finds no sbatch, and runs the tasks that are not done. It returns their folder.
func (s *site) byHand(args ...string) (folder string) {
	s.Helper()
	_, complaint, _ := s.try(args...)
	s.has(complaint, "sbatch is not on the PATH", "The job is kept")
	for i, part := range s.parts() {
		if folder = filepath.Dir(filepath.Dir(part.Log)); part.State != "done" {
			s.run("strata", "task", folder, strconv.Itoa(i))
		}
	}
	return folder
}

// jobID returns that of the cluster's job in a folder.
func jobID(folder string) string { return strings.TrimSuffix(filepath.Base(folder), ".parts") }

func TestTasksMakeWhatOneMachineDoes(t *testing.T) {
	const resumed = "resume: "
	for _, command := range []string{
		"compile f.cnf --name x --vtree right",
		"compile f.cnf --name x --project a,c",
		"compile g.cnf --name x --like pattern --by-name",
		"compile lawn.bif --name x",
		"compile f.cnf g.cnf --like pattern --by-name",
		"compile f.cnf bike.uvl adder.blif lawn.bif --to obdd",
		"count bike.uvl --competition",
		"wmc f.cnf --weights w.cnf --exact --given=-d --json",
		resumed + "compile weighted.cnf --name x",
		resumed + "compile g.cnf --name x --like pattern --by-name",
		resumed + "compile f.cnf adder.blif lawn.bif",
		resumed + "count weighted.cnf",
		resumed + "wmc weighted.cnf",
	} {
		t.Run(command, func(t *testing.T) {
			command, resume := strings.CutPrefix(command, resumed)
			alone, s := withoutSlurm(t), withoutSlurm(t)
			args := strings.Fields("strata " + command)
			on := slices.Concat(args, []string{"--on", "slurm"})
			s.run("strata", "compile", "f.cnf", "--name", "pattern")
			alone.run("strata", "compile", "f.cnf", "--name", "pattern")
			if id := jobID(s.byHand(on...)); resume {
				if got, want := s.run("strata", "resume", id[:8]), alone.run(args...); got != want {
					t.Fatalf("resume prints\n%s\nbut one machine\n%s", got, want)
				}
			} else if got, again, want := s.run(on...), s.run(on...), alone.run(args...); got != want || again != want {
				t.Fatalf("it prints\n%s\nand then\n%s\nbut one machine\n%s", got, again, want)
			}
			for _, name := range []string{"x", "f", "g", "bike", "lawn", "adder.carry"} {
				for _, ask := range [][]string{{"strata", "marginals", name, "--names", "--exact"}, {"strata", "wmc", name}} {
					got, _, code := s.try(ask...)
					if want, _, wanted := alone.try(ask...); got != want || code != wanted {
						t.Errorf("%q prints\n%s\nbut after one machine\n%s", ask, got, want)
					}
				}
			}
		})
	}
}

func TestDamagedResultsAreMadeAgain(t *testing.T) {
	for command, file := range map[string]string{"compile f.cnf": "0.strata", "compile f.cnf g.cnf": "0.strata", "count f.cnf": "answer"} {
		s := withoutSlurm(t)
		args := strings.Fields("strata " + command + " --on slurm")
		path := filepath.Join(s.byHand(args...), "1.done", file)
		content, _ := os.ReadFile(path)
		content[len(content)-6] ^= 1
		s.write(path, string(content))
		_, complaint, code := s.try(args...)
		if s.has(complaint, "part 1 is discarded", path); code != exitStopped || s.parts()[0].State != "done" {
			t.Errorf("%s exits %d, and leaves %v", command, code, s.parts())
		}
		s.byHand(args...)
		if got, want := s.run(args...), s.run(strings.Fields("strata "+command+" --store alone")...); got != want {
			t.Errorf("%s prints %s, and not %s", command, got, want)
		}
	}
}

func TestResumeNeedsThePatternThatWasMatched(t *testing.T) {
	s := withoutSlurm(t)
	s.run("strata", "compile", "f.cnf", "--name", "pattern")
	id := jobID(s.byHand(strings.Fields("strata compile g.cnf --like pattern --by-name --on slurm")...))
	s.run("strata", "compile", "g.cnf", "--name", "pattern")
	_, complaint, _ := s.try("strata", "resume", id)
	s.has(complaint, "no longer the diagram")
}

func TestGCFreesClusterJobs(t *testing.T) {
	s := withoutSlurm(t)
	jobs := filepath.Join(s.dir, ".strata", "jobs")
	wantLeft := func(want ...string) {
		t.Helper()
		entries, _ := os.ReadDir(jobs)
		var got []string
		for _, entry := range entries {
			got = append(got, filepath.Join(jobs, entry.Name()))
		}
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("%q are left, and not %q", got, want)
		}
	}
	finish := func(command string) (folder string) {
		folder = s.byHand(strings.Fields(command)...)
		s.run(strings.Fields(command)...)
		return folder
	}
	counted, compiled := finish("strata count f.cnf --on slurm"), finish("strata compile f.cnf --name f --on slurm")
	stopped := s.byHand("strata", "count", "g.cnf", "--on", "slurm")
	s.try("strata", "compile", "g.cnf", "--on", "slurm") // no part of which begins
	killed, backup := filepath.Join(jobs, strings.Repeat("k", 26)+".parts"), filepath.Join(jobs, "backup.parts")
	for _, folder := range []string{killed, backup} {
		if err := os.Mkdir(folder, 0o777); err != nil {
			t.Fatal(err)
		}
		s.write(filepath.Join(folder, "0.task"), "input")
	}
	s.has(s.run("strata", "gc", "--json"), `"dropped_jobs":2`, `"kept_jobs":1`)
	wantLeft(counted, compiled, stopped, backup)

	s.run("strata", "rm", "f")
	s.write(filepath.Join(stopped, "notes"), "the user's")
	s.has(s.run("strata", "gc", "--jobs", "--json"), `"dropped_jobs":1`, `"kept_jobs":0`)
	wantLeft(counted, stopped, backup)
	for folder, want := range map[string]string{counted: "outcome", stopped: "notes", backup: "0.task"} {
		if left, _ := os.ReadDir(folder); len(left) != 1 || left[0].Name() != want {
			t.Errorf("%s has %v, and not just %s", folder, left, want)
		}
	}
	if listed := s.run("strata", "jobs"); listed != "" {
		t.Error("still listed: ", listed)
	}
}

func TestClusterFlagsAreChecked(t *testing.T) {
	s := withoutSlurm(t)
	for command, want := range map[string]string{
		"compile f.cnf --parts 2":                        "go with --on slurm",
		"compile f.cnf --on pbs":                         "the one scheduler is slurm",
		"count f.cnf --on slurm --parts 0":               "give from 1",
		"compile f.cnf g.cnf --on slurm --parts 2":       "each is one task",
		"compile f.cnf --on slurm --sbatch script.sh":    "no long option",
		"compile f.cnf --on slurm --sbatch=--job-name=x": "cannot be passed on",
		"compile f.cnf --on slurm --sbatch=--comment":    "--comment needs a value",
		"resume abc --sbatch=--comment":                  "--comment needs a value",
		"resume abc --detach":                            "go with a job on a cluster",
		"compile f.cnf --on slurm --name=-x":             "taken for a flag",
		"count lawn.bif --on slurm --project rain":       "compile it",
		"compile f.cnf ./f.cnf":                          "given twice",
		"compile f.cnf -":                                "standard input",
		"compile f.cnf none.cnf":                         "file 2 of 2",
	} {
		_, complaint, code := s.try(strings.Fields("strata " + command)...)
		if s.has(complaint, want); code != exitUsage {
			t.Errorf("%s exits %d", command, code)
		}
	}
	if jobs := s.run("strata", "jobs"); jobs != "" {
		t.Error("left behind: ", jobs)
	}
}

func TestFilesGiveTheirNames(t *testing.T) {
	for paths, want := range map[string]string{
		"a/linux-2.6.33.cnf.xz b/model.UVL .cnf v1.2": "n.linux-2.6.33 n.model n..cnf n.v1.2",
		"./v1/m.uvl v2/m.uvl":                         "n.v1/m n.v2/m",
		"m.uvl m.xml":                                 "n.m.uvl n.m.xml",
	} {
		if names, err := namesAfter(strings.Fields(paths), "n"); err != nil || strings.Join(names, " ") != want {
			t.Errorf("%s are named %q, %v", paths, names, err)
		}
	}
}
