package main

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/spf13/cobra"
)

// competitionFlag asks for the output format of the model counting competition.
type competitionFlag struct{ wanted bool }

func (f *competitionFlag) add(a *app, cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.wanted, "competition", false, "print the model counting competition's output format")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.wanted && (a.json || cmd.Flags().Changed("csv") || cmd.Flags().Changed("given-file")) {
			return usageError(cmd, errors.New("--competition prints one answer in its own format; leave out --json, --csv and --given-file"))
		}
		return nil
	}
}

// A solution is an answer as the competition wants it.
type solution struct {
	problem     string // mc or wmc
	satisfiable bool
	negative    bool
	log10       float64 // of the absolute value
	value       string  // after its precision and notation
}

func (s solution) print(a *app, q *question) error {
	status, scale, estimate := "SATISFIABLE", "log10", "-inf"
	if !s.satisfiable {
		status = "UNSATISFIABLE"
	}
	if q.Project != nil {
		s.problem = "p" + s.problem
	}
	if s.negative {
		scale = "neglog10"
	}
	if !math.IsInf(s.log10, -1) {
		estimate = strconv.FormatFloat(s.log10, 'g', 15, 64)
	}
	_, err := fmt.Fprintf(a.out, "s %s\nc s type %s\nc s %s-estimate %s\nc s exact %s\n", status, s.problem, scale, estimate, s.value)
	return err
}

func log10(count *big.Int) float64 {
	shift := max(0, count.BitLen()-1000)
	top, _ := new(big.Int).Rsh(count, uint(shift)).Float64()
	return math.Log10(top) + float64(shift)*math.Log10(2)
}
