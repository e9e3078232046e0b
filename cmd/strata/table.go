package main

import (
	"encoding/csv"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

// tableFlags is the choice of how a tabular answer is printed.
type tableFlags struct{ csv bool }

func (f *tableFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print CSV, with a header")
}

// print prints rows under a header, in aligned columns or as CSV. Aligned, no rows print nothing.
func (f *tableFlags) print(a *app, header []string, rows [][]string) error {
	if f.csv {
		return csv.NewWriter(a.out).WriteAll(append([][]string{header}, rows...))
	}
	if len(rows) == 0 {
		return nil
	}
	w := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.ToUpper(strings.Join(header, "\t")))
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	return w.Flush()
}
