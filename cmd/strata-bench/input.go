package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/big"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

// An input is a CNF and what is known about it.
type input struct {
	name string
	// file is a corpus file as its author left it, and formula a generated CNF.
	file    string
	formula workload.Formula
	models  func() *big.Int
	// vtree is the file of a given vtree, on which the SDD has this size and nodes.
	vtree       string
	size, nodes int64
	hard        bool
	// searched marks the inputs that libsdd's vtree search is known to finish.
	searched bool
}

func generated(f workload.Formula) *input {
	return &input{name: f.Name, formula: f, models: sync.OnceValue(f.Models)}
}

// plain is the CNF in the one form that every peer reads: a true header and a
// clause a line, with no comments, weights or closing "%".
func (in *input) plain() ([]byte, error) {
	if in.file == "" {
		return in.formula.DIMACS(), nil
	}
	text, err := os.ReadFile(in.file)
	if err != nil {
		return nil, err
	}
	var f workload.Formula
	var clause []int
	for i, line := range strings.Split(string(text), "\n") {
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0][0] == 'c' || fields[0] == "w" {
			continue
		}
		if fields[0] == "%" {
			break
		}
		if fields[0] == "p" {
			if _, err := fmt.Sscanf(strings.Join(fields, " "), "p cnf %d", &f.Variables); err != nil {
				return nil, fmt.Errorf("%s:%d: not a CNF header: %w", in.file, i+1, err)
			}
			continue
		}
		for _, field := range fields {
			literal, err := strconv.Atoi(field)
			switch {
			case err != nil || max(literal, -literal) > f.Variables:
				return nil, fmt.Errorf("%s:%d: %q is not a literal of %d variables", in.file, i+1, field, f.Variables)
			case literal == 0:
				f.Clauses, clause = append(f.Clauses, clause), nil
			default:
				clause = append(clause, literal)
			}
		}
	}
	if clause != nil {
		f.Clauses = append(f.Clauses, clause)
	}
	return f.DIMACS(), nil
}

// A corpus is the rows of cnf.tsv and of vtree.tsv.
type corpus struct{ cnfs, vtrees []*input }

func readCorpus(dir string, only *regexp.Regexp) (c corpus, err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return c, err
	}
	counts := map[string]func() *big.Int{}
	err = readTable(filepath.Join(dir, "cnf.tsv"), func(row map[string]string) error {
		models, ok := new(big.Int).SetString(row["models"], 10)
		if !ok {
			return fmt.Errorf("models %q is not a number", row["models"])
		}
		file := row["file"]
		counts[file] = func() *big.Int { return models }
		if only.MatchString(file) {
			c.cnfs = append(c.cnfs, &input{
				name: strings.TrimPrefix(file, "cnf/"), file: filepath.Join(dir, file), models: counts[file],
				hard: row["tier"] == "hard", searched: row["libsdd_searched_size"] != "",
			})
		}
		_, err := os.Stat(filepath.Join(dir, file))
		return err
	})
	if err != nil {
		return c, err
	}
	err = readTable(filepath.Join(dir, "vtree.tsv"), func(row map[string]string) error {
		in := &input{
			name: path.Base(row["vtree"]), file: filepath.Join(dir, row["cnf"]), models: counts[row["cnf"]],
			vtree: filepath.Join(dir, row["vtree"]),
		}
		if in.models == nil {
			return fmt.Errorf("%q is not in cnf.tsv", row["cnf"])
		}
		if _, err := fmt.Sscan(row["size"]+" "+row["nodes"], &in.size, &in.nodes); err != nil {
			return fmt.Errorf("size and nodes: %w", err)
		}
		if only.MatchString(row["vtree"]) {
			c.vtrees = append(c.vtrees, in)
		}
		_, err := os.Stat(in.vtree)
		return err
	})
	return c, err
}

// readTable visits the rows of a tab-separated file, keyed by its header.
func readTable(file string, visit func(row map[string]string) error) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = '\t'
	records, err := reader.ReadAll()
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	for i := 1; i < len(records); i++ {
		row := map[string]string{}
		for column, name := range records[0] {
			row[name] = records[i][column]
		}
		if err := visit(row); err != nil {
			return fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
	}
	return nil
}
