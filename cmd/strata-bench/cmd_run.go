package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A tool is an executable that the user supplies. Its name is that of its flag.
type tool string

const (
	strataTool      tool = "strata"
	adiarCNFTool    tool = "adiar-cnf"
	adiarQueensTool tool = "adiar-queens"
	adiarApplyTool  tool = "adiar-apply"
	cuddCNFTool     tool = "cudd-cnf"
	sddTool         tool = "sdd"
	miniC2DTool     tool = "minic2d"
	d4Tool          tool = "d4"
)

var tools = []struct {
	name        tool
	description string
}{
	{strataTool, "strata"},
	{adiarCNFTool, "adiar_cnf_bdd, from bdd-benchmark"},
	{adiarQueensTool, "adiar_queens_bdd, from bdd-benchmark"},
	{adiarApplyTool, "adiar_apply_bdd, from bdd-benchmark"},
	{cuddCNFTool, "cudd_cnf_bcdd or cudd_cnf_bdd, from bdd-benchmark"},
	{sddTool, "sdd, the command of libsdd 2.0"},
	{miniC2DTool, "miniC2D, with hgr2htree beside it"},
	{d4Tool, "d4, version 1"},
	{abcTool, "berkeley-abc"},
	{gpmcTool, "gpmc, of 2022"},
	{toulbar2Tool, "toulbar2"},
}

type options struct {
	paths                         map[tool]*string
	corpus, scratch, output, plot string
	only                          string
	suites                        []string
	repeats, hardJobs, effort     int
	limit                         time.Duration
	small                         bool
}

func runCommand() *cobra.Command {
	o := options{paths: map[tool]*string{}}
	var list strings.Builder
	for _, s := range suites {
		fmt.Fprintf(&list, "\n  %-8s %s", s.name, s.summary)
		if !s.onRequest {
			o.suites = append(o.suites, s.name)
		}
	}
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the suites and print their tables as Markdown",
		Long: "Run the suites and print their tables as Markdown. A peer that is not given is reported as absent.\n\n" +
			"Suites:" + list.String(),
		Example: "  strata-bench run --small\n" +
			"  strata-bench run --suite grid,scale --adiar-cnf ./adiar_cnf_bdd --plot scale.svg",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd.Context(), o, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	for _, t := range tools {
		fallback := ""
		if t.name == strataTool {
			fallback = "strata"
		}
		o.paths[t.name] = flags.String(string(t.name), fallback, "`path` of "+t.description)
	}
	flags.StringVar(&o.corpus, "corpus", "", "`folder` with cnf.tsv, vtree.tsv and the files that they list; other suites read the folders beside it")
	flags.StringSliceVar(&o.suites, "suite", o.suites, "`names` of the suites to run")
	flags.StringVar(&o.only, "only", "", "keep to the corpus files that match this `regexp`")
	flags.BoolVar(&o.small, "small", false, "shrink the generated inputs, to try the set-up")
	flags.IntVar(&o.repeats, "repeats", 3, "runs of each measurement")
	flags.DurationVar(&o.limit, "limit", 10*time.Minute, "time limit of one run; the suites minic2d and hard allow a minute at most")
	flags.IntVar(&o.hardJobs, "hard-jobs", 1, "peers that run side by side in the suites hard and reach; each needs a core")
	flags.IntVar(&o.effort, "effort", -1, "strata's --effort where it chooses the vtree; negative for its default")
	flags.StringVar(&o.scratch, "scratch", "", "`folder` for stores and temporary files, on a real disk (default: the system's)")
	flags.StringVarP(&o.output, "output", "o", "results.json", "`file` that takes the results as they come")
	flags.StringVar(&o.plot, "plot", "", plotUsage)
	return cmd
}

func run(ctx context.Context, o options, out, progress io.Writer) error {
	b, err := newBench(o, progress)
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	for _, s := range suites {
		if !slices.Contains(o.suites, s.name) {
			continue
		}
		fmt.Fprintf(progress, "suite %s\n", s.name)
		b.suite = &results.Suite{Name: s.name}
		b.results.Suites = append(b.results.Suites, b.suite)
		if err := s.run(ctx, b); err != nil {
			return fmt.Errorf("suite %s: %w (%s holds the results so far)", s.name, err, o.output)
		}
	}
	b.results.Complete = true
	if err := errors.Join(b.results.Save(o.output), report(out, b.results, o.plot)); err != nil {
		return err
	}
	if len(b.results.Faults()) > 0 {
		return errFaults
	}
	return nil
}

// newBench checks all the options, so that no mistake surfaces an hour late.
func newBench(o options, progress io.Writer) (*bench, error) {
	if o.repeats < 1 || o.hardJobs < 1 || o.limit <= 0 || *o.paths[strataTool] == "" {
		return nil, errors.New("--repeats, --hard-jobs and --limit must be positive, and --strata a path")
	}
	for _, name := range o.suites {
		if !slices.ContainsFunc(suites, func(s suite) bool { return s.name == name }) {
			return nil, fmt.Errorf("no suite %q: run --help lists them", name)
		}
	}
	only, err := regexp.Compile(o.only)
	if err != nil {
		return nil, fmt.Errorf("--only: %w", err)
	}
	b := &bench{options: o, progress: progress, sizes: fullSizes, executables: map[tool]string{}, results: &results.Results{
		Date:    time.Now().Format(time.DateOnly),
		Machine: machine(),
		Repeats: o.repeats,
	}}
	if o.small {
		b.sizes = smallSizes
	}
	for _, t := range tools {
		path := *o.paths[t.name]
		if path == "" {
			b.results.Absent = append(b.results.Absent, "`--"+string(t.name)+"`")
			continue
		}
		if path, err = exec.LookPath(path); err == nil {
			b.executables[t.name], err = filepath.Abs(path)
		}
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", t.name, err)
		}
	}
	if o.corpus == "" {
		b.results.Absent = append(b.results.Absent, "`--corpus`")
	} else if b.listed, err = readCorpus(o.corpus, only); err != nil {
		return nil, fmt.Errorf("--corpus: %w", err)
	}
	if len(b.results.Absent) > 0 {
		fmt.Fprintln(progress, "absent:", strings.Join(b.results.Absent, ", "))
	}
	scratch, err := os.MkdirTemp(o.scratch, "strata-bench-")
	if err != nil {
		return nil, fmt.Errorf("--scratch: %w", err)
	}
	if b.dir, err = filepath.Abs(scratch); err == nil {
		err = b.results.Save(o.output)
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(scratch))
	}
	return b, nil
}

func machine() string {
	description := fmt.Sprintf("%s/%s with %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	info, _ := os.ReadFile("/proc/cpuinfo")
	if model := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); model != nil {
		description += fmt.Sprintf(" (%s)", model[1])
	}
	return description
}
