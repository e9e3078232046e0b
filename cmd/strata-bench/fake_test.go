package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/cmd/strata-bench/internal/workload"
)

// fakeVariable makes the test binary stand in for every tool, which it tells
// apart by their arguments. The value names a fault to act out, or is "none".
const fakeVariable = "STRATA_BENCH_FAKE"

func TestMain(m *testing.M) {
	fault := os.Getenv(fakeVariable)
	if fault == "" {
		m.Run()
		return
	}
	args := os.Args[1:]
	if slices.Contains(args, "--store") {
		fakeStrata(fault, args)
	} else {
		fakePeer(fault, args)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func after(args []string, flag string) string { return args[slices.Index(args, flag)+1] }

// enumerate counts the models of a CNF, and its variables, by truth table.
func enumerate(text string) (models int64, variables int) {
	_, body, _ := strings.Cut(text, "p cnf")
	body, _, _ = strings.Cut(body, "%")
	fields := strings.Fields(body)
	variables = must(strconv.Atoi(fields[0]))
	var literals []int
	for _, field := range fields[2:] {
		literals = append(literals, must(strconv.Atoi(field)))
	}
assignments:
	for assignment := range 1 << variables {
		satisfied := false
		for _, l := range literals {
			if l == 0 && !satisfied {
				continue assignments
			}
			satisfied = l != 0 && (satisfied || (assignment>>(max(l, -l)-1)&1 == 1) == (l > 0))
		}
		models++
	}
	return models, variables
}

func enumerateFile(file string) (int64, int) { return enumerate(string(must(os.ReadFile(file)))) }

// The fakes claim that a diagram has a node for each variable but one, and two
// elements a node. A hash is the count of models and that of variables.
func fakeStrata(fault string, args []string) {
	store := after(args, "--store")
	switch args[0] {
	case "export":
		must(0, os.WriteFile(after(args, "-o"), []byte("bp 1\nF 0\nT 1\nD 2 1 1 0\n"), 0o644))
		return
	case "apply":
		args[1] = "../input.cnf"
		fallthrough
	case "compile":
		if slices.Contains(args, "--forecast") {
			fmt.Println(`{"basis":"sample","nodes":3,"disk_bytes":90,"stored_bytes":81,"seconds":0.1}`)
			return
		}
		// This fails on a store that is not fresh.
		if err := os.Mkdir(store, 0o755); args[0] == "compile" && !strings.HasSuffix(args[1], "half.cnf") {
			must(0, err)
		}
		models, variables := enumerateFile(args[1])
		fmt.Printf("%d-%d\n", models, variables)
		return
	}
	must(os.Stat(store))
	var models, variables int
	must(fmt.Sscanf(args[1], "%d-%d", &models, &variables))
	switch args[0] {
	case "info":
		fmt.Printf(`{"root":%q,"nodes":%d,"size":"%d"}`, args[1], variables-1, 2*(variables-1))
	case "count":
		if fault == "miscount" {
			models++
		}
		fmt.Println(models)
	case "wmc":
		fmt.Println(math.Ldexp(float64(models), -variables))
	case "minimize":
		fmt.Println(args[1])
	case "eval":
		fmt.Println(true)
	case "node":
		fmt.Printf(`{"address":%q,"children":["%d-%d"]}`, args[1], models, variables-1)
	}
}

const driverOutput = `{ "bdd package": { "type": %q }, "benchmark": {
  "apply": { "final size (nodes)": %d, "time (ms)": 9000 },
  "satcount": {
    "result": %d,
    "time (ms)": 4
  }
  "total time (ms)": 9004 } }`

func fakePeer(fault string, args []string) {
	switch {
	case fault == "hang", fault == "slow min-fill" && after(args, "-m") == "4":
		time.Sleep(time.Minute)
	case fault == "crash":
		fmt.Fprintln(os.Stderr, "out of luck")
		os.Exit(1)
	case fault == "silence":
	case args[0] == "-n":
		models, variables := enumerate(string(workload.Queens(must(strconv.Atoi(args[1]))).DIMACS()))
		fmt.Printf(driverOutput, "BDD", variables+1, models)
	case args[0] == "-f" && args[2] == "-f":
		if node := must(os.ReadFile(args[3]))[20:]; string(node) == "\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00" {
			models, variables := enumerateFile("../input.cnf")
			fmt.Printf(`"operations": 1, "size (nodes)": %d, "satcount": %d, "time (ms)": 5`, variables+1, models)
		}
	case args[0] == "-f":
		models, variables := enumerateFile(args[1])
		if slices.Contains(args, "-c") || fault == "extra node" {
			variables += strings.Count(fault, "extra")
			fmt.Printf(driverOutput, "BDD", variables+1, models)
		} else {
			fmt.Printf(driverOutput, "BCDD", variables, 0)
		}
	case slices.Contains(args, "-dDNNF"):
		models, _ := enumerateFile(args[0])
		if models > 0 {
			fmt.Println("c Number of nodes: 5\nc Number of edges: 6")
		}
		fmt.Println("s", models)
	case slices.Contains(args, "-m"):
		models, _ := enumerateFile(args[1])
		fmt.Printf("  Extract Time \t0.000s\n  Nodes \t7\n  Edges \t8\n  Counting... %d models / 0.000s\n", models)
	default:
		models, variables := enumerateFile(args[1])
		fmt.Printf(" sdd size   : %d \n sdd node count   : %d \n sdd model count  : %s    0.000 sec\n",
			2*(variables-1), variables-1, humanize.Comma(models))
	}
}
