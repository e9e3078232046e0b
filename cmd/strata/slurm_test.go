package main

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The arrays are small, so that a run needs several.
const slurmConf = `ClusterName=test
SlurmctldHost=%[2]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmdPort=%[5]d
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=%[3]s
SlurmdUser=%[3]s
AuthInfo=socket=%[1]s/munge,cred_expire=5
StateSaveLocation=%[1]s
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=256
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=4
ReturnToService=2
NodeName=node NodeHostname=%[2]s NodeAddr=127.0.0.1 CPUs=8 RealMemory=4096
PartitionName=main Nodes=node Default=YES
PartitionName=other Nodes=node
`

// A site is a Slurm of one machine on loopback, and a folder to work in.
type site struct {
	*testing.T
	dir string
	env []string
}

func newSite(t *testing.T) *site {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not installed; .ci/run installs Slurm", program)
		}
	}
	state, err := os.MkdirTemp("", "slurm") // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(state) })
	s := &site{t, t.TempDir(), []string{"PATH=" + os.Getenv("PATH"), "SLURM_CONF=" + state + "/slurm.conf"}}
	var ports [2]int
	var listeners [2]net.Listener
	for i := range ports {
		if listeners[i], err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			t.Fatal(err)
		}
		ports[i] = listeners[i].Addr().(*net.TCPAddr).Port
	}
	_, _ = listeners[0].Close(), listeners[1].Close()
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	me, _ := user.Current()
	s.write(state+"/slurm.conf", fmt.Sprintf(slurmConf, state, host, me.Username, ports[0], ports[1]))
	s.write(state+"/key", rand.Text()+rand.Text())
	s.daemon("munged", "--foreground", "--force", "--socket="+state+"/munge", "--key-file="+state+"/key", "--pid-file="+state+"/munged.pid", "--seed-file="+state+"/seed")
	s.until("munge listens", func() bool { _, err := os.Stat(state + "/munge"); return err == nil })
	s.daemon("slurmctld", "-D")
	s.daemon("slurmd", "-D", "-N", "node")
	s.until("the node is up", func() bool { out, _, _ := s.try("sinfo", "-h", "-o", "%T"); return strings.HasPrefix(out, "idle") })
	t.Cleanup(func() {
		s.try("scancel", "--user="+me.Username)
		s.until("no task is left", func() bool { return s.run("squeue", "-h") == "" })
	})
	return s
}

func (s *site) command(args ...string) *exec.Cmd {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = s.dir, s.env
	return cmd
}

func (s *site) daemon(args ...string) {
	var log strings.Builder
	cmd := s.command(args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &log, &log, 2*time.Second
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(5*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		if _ = cmd.Wait(); s.Failed() {
			s.Logf("%s ends:\n%s", args[0], log.String()[max(0, log.Len()-1500):])
		}
	})
}

func (s *site) write(path, text string) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(s.dir, path)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
}

func (s *site) until(what string, holds func() bool) {
	s.Helper()
	for start := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			s.Fatal("gave up waiting until ", what)
		}
	}
}

func (s *site) try(args ...string) (out, complaint string, code int) {
	var stderr strings.Builder
	cmd := s.command(args...)
	cmd.Stderr = &stderr
	stdout, _ := cmd.Output()
	return strings.TrimSpace(string(stdout)), stderr.String(), cmd.ProcessState.ExitCode()
}

func (s *site) run(args ...string) string {
	s.Helper()
	out, complaint, code := s.try(args...)
	if code != 0 {
		s.Fatalf("%q exits %d: %s", args, code, complaint)
	}
	return out
}

// start begins a command, and returns a function for all that it has printed so far.
func (s *site) start(args ...string) (cmd *exec.Cmd, said func() string) {
	s.Helper()
	file, err := os.CreateTemp(s.dir, "output")
	if err != nil {
		s.Fatal(err)
	}
	defer file.Close()
	cmd = s.command(args...)
	cmd.Stdout, cmd.Stderr = file, file
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = cmd.Process.Kill() })
	return cmd, func() string { text, _ := os.ReadFile(file.Name()); return string(text) }
}

func (s *site) has(text string, wanted ...string) {
	s.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			s.Fatalf("%q is not in:\n%s", want, text)
		}
	}
}

type listedPart struct{ State, Task, Log string }

// parts returns those of the one job in the default store.
func (s *site) parts() []listedPart {
	s.Helper()
	var listed struct {
		Jobs []struct{ Parts []listedPart }
	}
	if out := s.run("strata", "jobs", "--json"); json.Unmarshal([]byte(out), &listed) != nil || len(listed.Jobs) != 1 {
		s.Fatal("the jobs are ", out)
	}
	return listed.Jobs[0].Parts
}

// gridCNF has the independent sets of a grid as its models.
func gridCNF(n int) string {
	text := fmt.Sprintf("p cnf %d %d\n", n*n, 2*n*(n-1))
	for v := 1; v <= n*n; v++ {
		if v%n != 0 {
			text += fmt.Sprintf("-%d -%d 0\n", v, v+1)
		}
		if v+n <= n*n {
			text += fmt.Sprintf("-%d -%d 0\n", v, v+n)
		}
	}
	return text
}

func TestSlurm(t *testing.T) {
	s := newSite(t)
	scenario := func(name string, play func(*site)) {
		t.Run(name, func(t *testing.T) { play(&site{t, t.TempDir(), s.env}) })
	}
	scenario("the answers are those of one machine", func(s *site) {
		const store = `a "b" $(c) 'd' %j \e;`
		s.write("a grid.cnf", gridCNF(6)+"c p weight 1 0.3 0\nc p weight -1 0.7 0\n")
		for _, args := range [][]string{{"compile", "a grid.cnf", "--to", "obdd"}, {"count", "a grid.cnf"}, {"wmc", "a grid.cnf", "--given=-2"}} {
			args = append([]string{"strata"}, args...)
			want := s.run(append(args, "--store", "alone")...)
			args = append(args, "--on", "slurm", "--parts", "6", "--store", store)
			got, notes, _ := s.try(args...)
			if s.has(notes, "submitted 6 of 6 parts", "splitting will not pay"); got != want {
				s.Fatalf("%q prints %s, and one machine %s\n%s", args, got, want, notes)
			}
			if again, notes, _ := s.try(args...); again != want || strings.Contains(notes, "submitted") {
				s.Fatalf("again, %q prints %s\n%s", args, again, notes)
			}
		}
		s.run("strata", "check", "--store", store)
		if jobs := s.run("strata", "jobs", "--store", store); jobs != "" {
			s.Fatal("left behind: ", jobs)
		}
	})
	scenario("a network's sum is that of one machine", func(s *site) {
		s.write("n.uai", "MARKOV 3 2 3 2 3 2 0 1 2 1 2 2 0 2 6 1 2 3 4 5 6 6 0.5 2 0.25 1 3 7 4 1 0.1 0.2 5\n")
		want := s.run("strata", "wmc", "n.uai", "--store", "alone")
		if got := s.run("strata", "wmc", "n.uai", "--on", "slurm", "--parts", "2"); got != want {
			s.Fatalf("the cluster prints %s, and one machine %s", got, want)
		}
	})
	scenario("requests, refusal and dropping", func(s *site) {
		s.write("f.cnf", gridCNF(4))
		args := []string{"strata", "compile", "f.cnf", "--on", "slurm", "--parts", "3", "--detach", "--memory", "200MiB", "--threads", "2", "--sbatch=--hold"}
		_, complaint, _ := s.try(append(args, "--sbatch=--partition=none")...)
		s.has(complaint, "sbatch failed", "nvalid partition", "run the same command again")
		s.env = append(s.env, "SBATCH_PARTITION=other", "SQUEUE_STATES=running")
		id := s.run(args...)
		_, notes, _ := s.try(args...)
		s.has(notes, "submitted 0 of 3 parts")
		s.has(s.run("scontrol", "show", "job", s.parts()[2].Task), "Partition=other", "MinMemoryNode=200M", "CPUs/Task=2", "Requeue=1")
		s.has(s.run("strata", "jobs"), id+"/2  pending", "0 of 3 parts done", "compile f.cnf")
		s.run("strata", "jobs", "--drop", id[:6])
		if left := s.run("squeue", "-h", "--states=pending") + s.run("strata", "jobs"); left != "" {
			s.Fatal("left behind: ", left)
		}
	})
	scenario("a task keeps to its own grant", func(s *site) {
		s.write("f.cnf", gridCNF(3))
		s.env = append(s.env, "SLURM_JOB_ID=9999", "SLURM_MEM_PER_NODE=64000", "SLURM_CPUS_PER_TASK=32", "SBATCH_MEM_PER_CPU=300")
		budgets := map[string]string{
			"":              "--memory 300MiB --threads 1",
			"--memory 200M": "--memory 200MiB --threads 1",
			"--memory 1G --threads 2 --sbatch=--mem-per-cpu=150M":                      "--memory 300MiB --threads 2",
			"--memory 200M --threads 2 --sbatch=--mem=400M --sbatch=--cpus-per-task=1": "--memory 200MiB --threads 1",
		}
		stores := map[string]string{}
		for flags := range budgets {
			stores[flags] = s.TempDir()
			s.run(strings.Fields("strata count f.cnf --on slurm --parts 1 --detach --store " + stores[flags] + " " + flags)...)
		}
		for flags, want := range budgets {
			var log []byte
			s.until("the task begins", func() bool {
				if logs, _ := filepath.Glob(stores[flags] + "/jobs/*/logs/0.log"); logs != nil {
					log, _ = os.ReadFile(logs[0])
				}
				return strings.Contains(string(log), "begins")
			})
			s.has(string(log), want)
		}
		s.until("the tasks end", func() bool { return s.run("squeue", "-h") == "" })
	})
	scenario("a held job is told of, spared by gc and resumed", func(s *site) {
		s.write("f.cnf", gridCNF(3))
		submit := strings.Fields("strata count f.cnf --on slurm --parts 2 --memory 200M --sbatch=--hold --detach")
		cancel := func() { s.run("scancel", s.parts()[0].Task, s.parts()[1].Task) }
		s.run(submit...)
		s.has(s.run("strata", "jobs"), "JobHeldUser")
		s.has(s.run("strata", "gc", "--jobs", "--json"), `"kept_jobs":1`)
		s.run("cp", "-r", ".strata", "copy") // whose tasks, like another user's, no search of the queue finds
		_, notes, _ := s.try("strata", "gc", "--jobs", "--store", "copy")
		s.has(notes, "its tasks may be alive", "unfinished jobs kept: 1")
		cancel()
		s.has(s.run("strata", "gc", "--json"), `"dropped_jobs":1`)

		id := s.run(submit...)
		cancel()
		s.run("rm", "f.cnf")
		s.run("strata", "resume", id, "--detach")
		s.has(s.run("scontrol", "show", "job", s.parts()[1].Task), "MinMemoryNode=200M", "JobHeldUser")
		waiting, said := s.start("strata", "resume", id)
		s.until("it says how to release them", func() bool { return strings.Contains(said(), "2 of 2 parts are held") })
		advice := said()
		s.run(strings.Fields(advice[strings.Index(advice, "scontrol release"):])...)
		if err := waiting.Wait(); err != nil || !strings.HasSuffix(said(), "\n63\n") {
			s.Fatal(err, said())
		}
	})
	scenario("a task is warned, requeued and cancelled", func(s *site) {
		s.write("large.cnf", gridCNF(20))
		s.write("small.cnf", gridCNF(3))
		local := []string{"strata", "compile", "large.cnf", "small.cnf", "--to", "obdd", "--order", "natural"}
		args := append(local, "--on", "slurm", "--threads", "1")
		s.run(append(args, "--detach")...)
		large := s.parts()[0]
		log := func() string { text, _ := os.ReadFile(large.Log); return string(text) }
		working := func(times int) {
			s.until("the task works", func() bool {
				recipes, _ := filepath.Glob(s.dir + "/.strata/jobs/*/0.store.*/jobs/*.recipe")
				return len(recipes) > 0 && strings.Count(log(), "part 0 of") == times
			})
		}
		// restart spares a requeued task its two minutes' wait, unless Slurm has started it already.
		restart := func(times int) {
			s.until("the task is requeued", func() bool {
				return s.run("squeue", "-h", "-o%T", "-j", large.Task) == "PENDING" || strings.Count(log(), "part 0 of") == times
			})
			s.try("scontrol", "update", "job", large.Task, "StartTime=now+2") // within the same second, its credential would be refused
			working(times)
		}
		// A frozen task cannot finish, however long Slurm takes, and is woken when Slurm ends it.
		freeze := func() { s.run("scancel", "--batch", "--signal=STOP", large.Task) }
		working(1)
		s.run("scancel", "--batch", "--signal=TERM", large.Task) // the warning of its time limit
		restart(2)
		freeze()
		s.run("scontrol", "requeue", large.Task) // as on preemption
		restart(3)
		freeze()
		s.until("the other is done", func() bool { return s.parts()[1].State == "done" })

		// A command that is interrupted leaves the tasks be, and the next one finds them.
		_, notes, code := s.try(append(args, "--timeout", "1s")...)
		if s.has(notes, "submitted 0 of 2 parts"); code != exitStopped {
			s.Fatal("exit code ", code)
		}
		waiting, said := s.start(args...)
		s.until("it waits", func() bool { return strings.Contains(said(), "submitted") })
		s.run("scancel", large.Task)
		if _ = waiting.Wait(); waiting.ProcessState.ExitCode() != exitStopped {
			s.Fatal(said())
		}
		s.has(said(), "1 of 2 parts have failed", "part 0: cancelled", large.Log, "stopped at a checkpoint")

		s.run(append(args, "--detach")...)
		s.until("a new task has the checkpoint", func() bool { return strings.Count(log(), "goes on") == 3 })
		if got, want := s.run(args...), s.run(append(local, "--store", "alone")...); got != want {
			s.Fatalf("the hashes are\n%s\nand one machine's\n%s", got, want)
		}
		s.has(s.run("strata", "count", "small"), "63")
	})
}
