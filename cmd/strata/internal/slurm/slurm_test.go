package slurm

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheSitesOptionsReplaceOurs(t *testing.T) {
	for theirs, ours := range map[string]string{
		"--mem=2G":         "--mem=1024M",
		"--mem-per-cpu=1G": "--mem=1024M",
		"--mem-per-g=1G":   "--mem=1024M",
		"--cpus-per-gpu=2": "--cpus-per-task=4",
		"--ntasks=2":       "--ntasks=1",
		"--chdir=/tmp":     "--chdir=/",
		"--signal=B:TERM":  "--signal=B:TERM@60",
		"--no-requeue":     "--requeue",
	} {
		q := Request{Memory: 1 << 30, Threads: 4, Options: []string{"--mem-bind=local", "--ntasks-per-core=1"}}
		all := q.options()
		q.Options = append(q.Options, theirs)
		got := q.options()
		missing := slices.DeleteFunc(all, func(option string) bool { return slices.Contains(got, option) })
		if !slices.Equal(missing, []string{ours}) || !slices.Contains(got, theirs) {
			t.Errorf("with %s, the options are %q", theirs, got)
		}
	}
}

func TestNoOptionTakesAnother(t *testing.T) {
	for _, option := range []string{"--comment", "--comm", "--time", "--job=x", "--out=x", "--cluster=x", "--version"} {
		if CheckOption(option) == nil {
			t.Errorf("%s is accepted", option)
		}
	}
	for _, option := range []string{"--comment=", "--exclusive", "--hold", "--nice", "--x11", "--wait-all-nodes=1", "--cluster-constraint=a"} {
		if err := CheckOption(option); err != nil {
			t.Error(err)
		}
	}
	got := Request{Options: []string{"--of-a-plugin", "--time=5"}}.options()
	if !strings.HasSuffix(strings.Join(got, " "), "--of-a-plugin --parsable --time=5") {
		t.Errorf("an unknown option could take one that matters: %q", got)
	}
}

func TestOnlyTheUsersVariablesArePassedOn(t *testing.T) {
	passed := map[string]bool{
		"SLURM_JOB_ID": false, "SLURM_MEM_PER_NODE": false, "SLURM_MEM_PER_CPU": false, "SLURM_CPUS_PER_TASK": false,
		"SLURM_CPUS_ON_NODE": false, "SLURM_ARRAY_TASK_ID": false, "SLURM_EXPORT_ENV": false, "SBATCH_MEM_BIND": false, "SBATCH_WAIT": false,
		"SLURM_CONF": true, "SLURM_CLUSTERS": true, "SLURM_JWT": true, "SBATCH_PARTITION": true, "SBATCH_WAIT_ALL_NODES": true,
	}
	for name, want := range passed {
		t.Setenv("SLURM_JOB_ID", "1")
		t.Setenv(name, "1")
		if slices.Contains(environment(), name+"=1") != want {
			t.Errorf("%s is passed on: %t", name, !want)
		}
	}
}

func TestWhatKeepsAPartFromRunningIsTold(t *testing.T) {
	for _, c := range []struct{ state, reason, want string }{
		{"pending", "JobHeldAdmin", "scontrol release 7"},
		{"pending", "launch failed requeued held", "scontrol release 7"},
		{"special_exit", "None", "scontrol release 7"},
		{"pending", "QOSUsageThreshold", "squeue --jobs=7"},
		{"pending", "DependencyNeverSatisfied", "squeue --jobs=7"},
		{"suspended", "None", "squeue --jobs=7"},
		{"pending", "Priority", ""},
		{"cancelled", "JobHeldUser", ""},
	} {
		part := Part{State: c.state, Reason: hindrance(c.state, c.reason), array: 7}
		message := hindered([]Part{part, part})[part.Reason]
		if !strings.HasSuffix(message, c.want) || (message == "") != (c.want == "") {
			t.Errorf("of %v, the message is %q", c, message)
		}
	}
}

func TestSweepSparesWhatMayBeInUse(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	folder := Staging(t.TempDir())
	sweep := func() error { return folder.Sweep(t.Context(), true, func(Folder) bool { return false }) }
	var releases []func()
	for range 2 {
		release, err := folder.Hold(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		releases = append(releases, release)
	}
	if _, err := Create(folder, "count", 2); err != nil {
		t.Fatal(err)
	}
	for _, release := range releases {
		if err := sweep(); err != nil || !folder.has(descriptionFile) {
			t.Fatal("a folder that a command holds is swept: ", err)
		}
		release()
	}
	if err := os.Mkdir(folder.Path(logsFolder), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := sweep(); err == nil || !folder.has(descriptionFile) {
		t.Fatal("a submitted run is swept, though Slurm cannot be asked")
	}
	_ = os.Remove(folder.Path(logsFolder))
	err := sweep()
	if left, _ := os.ReadDir(filepath.Dir(string(folder))); err != nil || len(left) > 0 {
		t.Errorf("a dead run leaves %v: %v", left, err)
	}
}
