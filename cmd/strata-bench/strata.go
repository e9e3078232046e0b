package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/process"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
)

// A strata is one setting of the strata command. Zero fields keep its defaults.
type strata struct {
	// obdd asks for the OBDD in natural order instead of an SDD.
	obdd    bool
	mib     int64
	threads int
	effort  string
}

// diagramInfo is the part of `info --json` that the benchmark reads.
type diagramInfo struct {
	Root  string      `json:"root"`
	Nodes json.Number `json:"nodes"`
	Size  json.Number `json:"size"`
}

func (s strata) program(command string, run func(context.Context, *trial) error) program {
	name := "Strata" + command
	if s.mib > 0 {
		name += fmt.Sprintf(", %dMiB", s.mib)
	}
	if s.threads > 0 {
		name += fmt.Sprintf(", threads %d", s.threads)
	}
	return program{name, strataTool, func(ctx context.Context, t *trial) error {
		err := run(ctx, t)
		if s.mib > 0 && t.sample.Values[results.Memory] > float64(s.mib<<20) {
			t.sample.Note = "over its memory budget"
		}
		return err
	}}
}

// command completes a command line. The store lies in the trial's own folder,
// so each trial starts with a fresh one.
func (s strata) command(args ...string) []string {
	args = append(slices.Clip(args), "--store", "store", "--quiet")
	if s.mib > 0 {
		args = append(args, "--memory", fmt.Sprint(s.mib, "MiB"))
	}
	if s.threads > 0 {
		args = append(args, "--threads", strconv.Itoa(s.threads))
	}
	return args
}

func (s strata) compileCommand(t *trial) []string {
	args := []string{"compile", cmp.Or(t.file, t.cnf)}
	switch {
	case s.obdd:
		args = append(args, "--to", "obdd", "--order", "natural")
	case t.vtree != "":
		args = append(args, "--vtree", t.vtree)
	case s.effort != "":
		args = append(args, "--effort", s.effort)
	}
	return args
}

// ask runs a command that prepares or checks the measured one. Its reaching a
// limit is a failure, and says nothing about the time of the measured command.
func (s strata) ask(ctx context.Context, t *trial, args ...string) (string, error) {
	out, _, err := process.Run(ctx, t.work, process.Limits{Time: t.limits.Time}, t.executable, s.command(args...)...)
	if err != nil {
		return "", fmt.Errorf("untimed %s: %s", args[0], err.Error())
	}
	return strings.TrimSpace(out), nil
}

func (s strata) info(ctx context.Context, t *trial, hash string) (info diagramInfo, err error) {
	out, err := s.ask(ctx, t, "info", hash, "--json")
	if err != nil {
		return info, err
	}
	if err := json.Unmarshal([]byte(out), &info); err != nil {
		return info, fmt.Errorf("info: %w", err)
	}
	return info, nil
}

// build times a command that makes a diagram, and checks the diagram.
func (s strata) build(ctx context.Context, t *trial, args ...string) error {
	out, err := t.timed(ctx, s.command(args...)...)
	if err != nil {
		return err
	}
	hash := strings.TrimSpace(out)
	t.sample.Values[results.Stored] = float64(process.DiskUse(t.work))
	info, err := s.info(ctx, t, hash)
	if err != nil {
		return err
	}
	nodes, errNodes := info.Nodes.Int64()
	size, errSize := info.Size.Int64()
	if err := cmp.Or(errNodes, errSize); err != nil {
		return fmt.Errorf("info: nodes and size: %w", err)
	}
	models, err := s.ask(ctx, t, "count", hash)
	if err != nil {
		return err
	}
	if s.obdd {
		return cmp.Or(t.checkOBDD(nodes), t.checkModels(models), t.agree("the OBDD's hash", hash))
	}
	return cmp.Or(t.checkSDD(nodes, size), t.checkModels(models), t.agree("the SDD's hash after "+args[0], hash))
}

func (s strata) compile() program {
	return s.program("", func(ctx context.Context, t *trial) error { return s.build(ctx, t, s.compileCommand(t)...) })
}

// stored is a program that works on the input's diagram, compiled untimed.
func (s strata) stored(command string, run func(ctx context.Context, t *trial, hash string) error) program {
	return s.program(" "+command, func(ctx context.Context, t *trial) error {
		hash, err := s.ask(ctx, t, s.compileCommand(t)...)
		if err != nil {
			return err
		}
		return run(ctx, t, hash)
	})
}

func (s strata) minimize() program {
	return s.stored("minimize", func(ctx context.Context, t *trial, hash string) error {
		return s.build(ctx, t, "minimize", hash)
	})
}

// wmc weighs every literal a half, so the answer is the models' share of all
// assignments.
func (s strata) wmc() program {
	return s.stored("wmc", func(ctx context.Context, t *trial, hash string) error {
		variables := t.formula.Variables
		weights := fmt.Appendf(nil, "p cnf %d 0\n", variables)
		for v := 1; v <= variables; v++ {
			weights = fmt.Appendf(weights, "c p weight %d 0.5 0\nc p weight -%[1]d 0.5 0\n", v)
		}
		file := filepath.Join(filepath.Dir(t.cnf), "weights.cnf")
		if err := os.WriteFile(file, weights, 0o644); err != nil {
			return err
		}
		out, err := t.timedOften(ctx, s.command("wmc", hash, "--weights", file)...)
		if err != nil {
			return err
		}
		got, err := strconv.ParseFloat(strings.TrimSpace(out), 64)
		want, _ := new(big.Float).SetMantExp(new(big.Float).SetInt(t.models()), -variables).Float64()
		if err == nil && math.Abs(got/want-1) < 1e-9 {
			return nil
		}
		return expect("the weighted count", strings.TrimSpace(out), want)
	})
}

// eval asks whether the empty set is independent in a grid. It is, and the
// diagram says so only at the end of a path through every level.
func (s strata) eval() program {
	return s.stored("eval", func(ctx context.Context, t *trial, hash string) error {
		literals := make([]string, t.formula.Variables)
		for i := range literals {
			literals[i] = strconv.Itoa(-(i + 1))
		}
		out, err := t.timedOften(ctx, s.command("eval", hash, "--given="+strings.Join(literals, ","))...)
		if err != nil {
			return err
		}
		return expect("the value", strings.TrimSpace(out), true)
	})
}

// node fetches the node half-way down a path from the root, where the levels
// are widest.
func (s strata) node() program {
	return s.stored("node", func(ctx context.Context, t *trial, hash string) error {
		info, err := s.info(ctx, t, hash)
		if err != nil {
			return err
		}
		var node struct {
			Address  string   `json:"address"`
			Children []string `json:"children"`
		}
		address := info.Root
		// In a grid, the path along which every variable is false skips no level.
		for range t.formula.Variables / 2 {
			out, err := s.ask(ctx, t, "node", address, "--json")
			if err != nil {
				return err
			}
			node.Children = nil
			if err := json.Unmarshal([]byte(out), &node); err != nil || len(node.Children) == 0 {
				return errors.Join(fmt.Errorf("node %s: no children", address), err)
			}
			address = node.Children[0]
		}
		out, err := t.timedOften(ctx, s.command("node", address, "--json")...)
		if err != nil {
			return err
		}
		if err := json.Unmarshal([]byte(out), &node); err != nil {
			return fmt.Errorf("node: %w", err)
		}
		return expect("the address", node.Address, address)
	})
}
