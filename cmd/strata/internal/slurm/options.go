package slurm

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// A Request says how to run the tasks.
type Request struct {
	// Memory, in bytes, and Threads are left to the site if they are 0.
	Memory  int64
	Threads int
	// Options are the site's own, for sbatch.
	Options []string
}

var (
	// reserved are the options that would take the tasks out of the run's sight, or submit none.
	reserved = strings.Fields("array job-name output error wait wrap test-only clusters help usage version")

	// valued are the other options that need a value, by sbatch(1). Without "=", one takes the next argument for it.
	valued = strings.Fields(`account acctg-freq batch bb bbf begin chdir cluster-constraint comment constraint container
		core-spec cores-per-socket cpu-freq cpus-per-gpu cpus-per-task deadline delay-boot dependency distribution exclude
		export export-file extra-node-info gid gpu-bind gpu-freq gpus gpus-per-node gpus-per-socket gpus-per-task gres
		gres-flags hint input kill-on-invalid-dep licenses mail-type mail-user mcs-label mem mem-bind mem-per-cpu mem-per-gpu
		mincpus network nodefile nodelist nodes ntasks ntasks-per-core ntasks-per-gpu ntasks-per-node ntasks-per-socket
		open-mode partition power prefer priority profile qos reservation signal sockets-per-node switches thread-spec
		threads-per-core time time-min tmp uid wait-all-nodes wckey`)

	// Of the options for one resource, sbatch refuses two.
	memoryOptions = []string{"mem", "mem-per-cpu", "mem-per-gpu"}
	coreOptions   = []string{"cpus-per-task", "cpus-per-gpu"}
)

// isAmong reports whether an option has one of the names. Like sbatch, it takes the start of a name for the whole.
func isAmong(option string, names []string) bool {
	start, _, _ := strings.Cut(strings.TrimPrefix(option, "--"), "=")
	return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, start) })
}

// CheckOption refuses what is no whole option of sbatch, or would take the tasks out of the run's sight.
func CheckOption(option string) error {
	name, _, hasValue := strings.Cut(option, "=")
	switch {
	case !strings.HasPrefix(name, "--") || name == "--" || strings.ContainsAny(name, " \t"):
		return fmt.Errorf("%q is no long option of sbatch; write one like --partition=long", option)
	case isAmong(option, reserved):
		return fmt.Errorf("%s cannot be passed on, since Strata must find its tasks and their logs; for another cluster, set SBATCH_CLUSTERS", name)
	case !hasValue && isAmong(option, valued):
		return fmt.Errorf("%s needs a value; write --sbatch=%[1]s=VALUE", name)
	}
	return nil
}

// has reports whether one of the site's options has one of the names.
func (q Request) has(names ...string) bool {
	return slices.ContainsFunc(q.Options, func(option string) bool { return isAmong(option, names) })
}

// Notes tell where the request is not passed on as it stands.
func (q Request) Notes() (notes []string) {
	if q.Memory > 0 && q.has(memoryOptions...) {
		notes = append(notes, "--sbatch sets the memory that a task asks for; it uses no more than that, or than --memory")
	}
	if q.Threads > 0 && q.has(coreOptions...) {
		notes = append(notes, "--sbatch sets the cores that a task asks for; it uses no more than those, or than --threads")
	}
	if q.has("open-mode") {
		notes = append(notes, "--sbatch=--open-mode is not used: a task always appends to its log")
	}
	return notes
}

// options returns ours for whatever the site's own leave open, and then those.
func (q Request) options() []string {
	isSet := func(variable string) bool { _, set := os.LookupEnv(variable); return set }
	var options []string
	if !q.has("ntasks") {
		options = append(options, "--ntasks=1")
	}
	if !q.has("chdir") { // the command's own folder may be on this machine alone
		options = append(options, "--chdir=/")
	}
	if !q.has("no-requeue") && !isSet("SBATCH_NO_REQUEUE") {
		options = append(options, "--requeue")
	}
	if !q.has("signal") && os.Getenv("SBATCH_SIGNAL") == "" {
		options = append(options, "--signal=B:TERM@60")
	}
	if q.Memory > 0 && !q.has(memoryOptions...) {
		options = append(options, fmt.Sprintf("--mem=%dM", (q.Memory+1<<20-1)>>20))
	}
	if q.Threads > 0 && !q.has(coreOptions...) {
		options = append(options, fmt.Sprintf("--cpus-per-task=%d", q.Threads))
	}
	for _, option := range q.Options {
		options = append(options, option)
		if !strings.Contains(option, "=") {
			// That of a plugin or a later Slurm may need a value after all. It then takes one that nothing depends on.
			options = append(options, "--parsable")
		}
	}
	return options
}
