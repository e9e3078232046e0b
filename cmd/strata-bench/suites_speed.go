package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/results"
	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

func threadsSuite(ctx context.Context, b *bench) error {
	b.describe("OBDDs in natural order, on two threads and on one, beside Adiar, which has one. Strata hashes "+
		"and stores its result. Adiar uses its own construction for the queens, and its time for counting is taken off.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "two threads", AtLeast: 4},
		results.Target{Metric: results.Wall, Of: "Adiar", To: "one thread"},
		results.Target{Metric: results.Wall, Of: "one thread", To: "two threads", AtLeast: 1.7})
	two, one := strata{obdd: true, mib: budget, threads: 2}.compile(), strata{obdd: true, mib: budget, threads: 1}.compile()
	row := func(in *input, peer program) error {
		return b.rows(ctx, []*input{in}, as("two threads", two), as("one thread", one), as("Adiar", peer))
	}
	for _, n := range b.sizes.speed {
		if err := row(grid(n), adiar); err != nil {
			return err
		}
	}
	n := b.sizes.queens[0]
	return row(generated(workload.Queens(n)), adiarQueens(n))
}

func applySuite(ctx context.Context, b *bench) error {
	b.describe("The conjunction of the OBDDs of the odd and the even clauses of a grid. Strata's time is that of the "+
		"whole command, which loads, hashes and stores. Adiar's is what it reports for the operation alone.",
		results.Target{Metric: results.Wall, Of: "Adiar", To: "Strata", AtLeast: 2})
	return b.rows(ctx, []*input{grid(b.sizes.medium)}, as("Strata", strataOBDD.apply()), as("Adiar", b.adiarApply()))
}

// halves compiles the odd and the even clauses of the input, untimed.
func (s strata) halves(ctx context.Context, t *trial) (hashes [2]string, err error) {
	for parity := range hashes {
		half, file := workload.Formula{Variables: t.formula.Variables}, filepath.Join(filepath.Dir(t.cnf), "half.cnf")
		for i := parity; i < len(t.formula.Clauses); i += 2 {
			half.Clauses = append(half.Clauses, t.formula.Clauses[i])
		}
		if err = os.WriteFile(file, half.DIMACS(), 0o644); err == nil {
			hashes[parity], err = s.ask(ctx, t, "compile", file, "--to", "obdd", "--order", "natural")
		}
		if err != nil {
			break
		}
	}
	return hashes, err
}

func (s strata) apply() program {
	return s.program(" apply", func(ctx context.Context, t *trial) error {
		hashes, err := s.halves(ctx, t)
		if err == nil {
			err = s.build(ctx, t, "apply", "and", hashes[0], hashes[1])
		}
		delete(t.sample.Values, results.Disk) // most of it is the operands
		delete(t.sample.Values, results.Stored)
		return err
	})
}

// adiarApply reads the operands that Strata has made, which are written once for all its runs.
func (b *bench) adiarApply() program {
	var args []string
	return program{adiar.name + ", apply", adiarApplyTool, func(ctx context.Context, t *trial) (err error) {
		if args == nil {
			maker := *t
			maker.executable = b.executables[strataTool]
			if args, err = b.exportHalves(ctx, &maker); err != nil {
				return err
			}
		}
		const result = `"operations":\s*\d+,\s*"size \(nodes\)":\s*`
		out := t.transcribe(ctx, append(args, "-M", strconv.Itoa(budget), "-T", t.work)...)
		nodes, models := out.number(result+`(\d+)`), out.digits(result+`\d+,\s*"satcount":\s*(\d+)`)
		seconds := out.number(result+`\d+,\s*"satcount":\s*\d+,\s*"time \(ms\)":\s*(\d+)`) / 1000
		if out.err != nil {
			return out.err
		}
		t.sample.Values = map[results.Metric]float64{results.Wall: seconds} // the rest is that of reading the files
		return cmp.Or(t.checkOBDD(max(int64(nodes)-2, 0)), t.checkWrappedModels(models))
	}}
}

func (b *bench) exportHalves(ctx context.Context, t *trial) (args []string, err error) {
	hashes, err := strataOBDD.halves(ctx, t)
	for i := 0; i < len(hashes) && err == nil; i++ {
		text, file := filepath.Join(t.work, "half.bp"), filepath.Join(b.dir, fmt.Sprint("half", i, ".bdd"))
		if _, err = strataOBDD.ask(ctx, t, "export", hashes[i], "-o", text); err == nil {
			args, err = append(args, "-f", file), errors.Join(writeLibBDD(file, text), os.Remove(text))
		}
	}
	return args, err
}

// writeLibBDD translates an exported OBDD, whose nodes are numbered in order from 2, to the format of
// lib-bdd: for each node, the constants first, a 16-bit level and two 32-bit children, little-endian.
func writeLibBDD(to, from string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	file, err := os.Create(to)
	if err != nil {
		return err
	}
	out, lines, order := bufio.NewWriter(file), bufio.NewScanner(in), binary.LittleEndian
	write := func(level, low, high int) { // an error stays until Flush
		_, _ = out.Write(order.AppendUint32(order.AppendUint32(order.AppendUint16(out.AvailableBuffer(), uint16(level)), uint32(low)), uint32(high)))
	}
	write(math.MaxUint16, 0, 0)
	write(math.MaxUint16, 1, 1)
	for err == nil && lines.Scan() {
		if fields := strings.Fields(lines.Text()); len(fields) == 5 && fields[0] == "D" {
			var numbers [3]int
			for i := 0; i < len(numbers) && err == nil; i++ {
				numbers[i], err = strconv.Atoi(fields[2+i])
			}
			write(numbers[0]-1, numbers[1], numbers[2])
		}
	}
	return errors.Join(err, lines.Err(), out.Flush(), file.Close())
}
