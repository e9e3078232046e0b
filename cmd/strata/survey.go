package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/cmd/strata/internal/chart"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/generate"
)

func init() { register(groupAsk, surveyCommand) }

func surveyCommand(a *app) *cobra.Command {
	var (
		sizes   []int
		kinds   []string
		plot    string
		table   tableFlags
		options generate.SurveyOptions
	)
	cmd := &cobra.Command{
		Use:   "survey mux|hwb|isa|ws --sizes LIST",
		Short: "Tabulate and plot the sizes of a storage access function in each kind",
		Long: `Measure the diagrams that generate would build, without storing them. Size is elements in an SDD, and
edges in anything else. The plot has logarithmic axes, on which a polynomial is a straight line.

A kind is left out from the first N at which building it takes more nodes than --limit, counted before
they are reduced. The table shows that as a dash, CSV as an empty field and JSON as null.`,
		Example: `  strata survey hwb --sizes 4,8,16,32,64 -o hwb.svg
  strata survey isa --sizes 4,16,256 --as obdd,sdd --csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFamily,
	}
	cmd.RunE = a.run(func(s *storage.Store, args []string) error {
		switch {
		case len(sizes) == 0:
			return usageError(cmd, errors.New("give the numbers of data bits, like --sizes 4,16"))
		case options.Limit < 1:
			return fmt.Errorf("--limit %d: give 1 or more", options.Limit)
		case plot != "" && !strings.EqualFold(filepath.Ext(plot), ".svg"):
			return fmt.Errorf("-o %s: the plot is SVG, so its name must end in .svg; the table goes to standard output", plot)
		}
		for _, kind := range kinds {
			options.Kinds = append(options.Kinds, generate.Kind(kind))
		}
		series, err := generate.Survey(a.ctx, s, generate.Family(args[0]), sizes, options)
		if err != nil {
			return err
		}
		r := surveyResult{args[0], slices.Compact(slices.Sorted(slices.Values(sizes))), options.Limit, series}
		if err := r.print(a, table); err != nil || plot == "" {
			return err
		}
		return os.WriteFile(plot, r.chart().SVG(), 0o666)
	})
	cmd.Flags().IntSliceVar(&sizes, "sizes", nil, "a `list` of numbers of data bits, like 4,8,16")
	cmd.Flags().StringSliceVar(&kinds, "as", generatedKinds(), "a `list` of kinds")
	completeFlag(cmd, "as", cobra.ShellCompDirectiveNoFileComp, generatedKinds()...)
	cmd.Flags().IntVar(&options.Limit, "limit", generate.DefaultLimit, "leave out a diagram that takes more `nodes` than this to build")
	cmd.Flags().StringVarP(&plot, "output", "o", "", "also plot the sizes, to this .svg `file`")
	_ = cmd.MarkFlagFilename("output", "svg")
	table.add(cmd)
	return cmd
}

type surveyResult struct {
	family string
	sizes  []int
	limit  int
	series []generate.Series
}

func (r surveyResult) print(a *app, table tableFlags) error {
	if a.json {
		return a.printJSON(r.json())
	}
	header, rows, omitted := []string{"n"}, [][]string{}, false
	for _, n := range r.sizes {
		rows = append(rows, []string{strconv.Itoa(n)})
	}
	for _, series := range r.series {
		header = append(header, string(series.Kind))
		for i := range rows {
			cell := ""
			if i < len(series.Points) {
				cell = strconv.FormatInt(series.Points[i].Size, 10)
			} else if !table.csv {
				cell, omitted = "-", true
			}
			rows[i] = append(rows[i], cell)
		}
	}
	if err := table.print(a, header, rows); err != nil || !omitted {
		return err
	}
	err := a.out.Flush() // so that the note follows the table
	a.note(fmt.Sprintf("A dash: building it takes more than %s nodes. --limit raises that.", humanize.Comma(int64(r.limit))))
	return err
}

func (r surveyResult) json() object {
	var rows []object
	for i, n := range r.sizes {
		for _, series := range r.series {
			row := object{"n": n, "kind": series.Kind, "nodes": nil, "size": nil}
			if i < len(series.Points) {
				row["nodes"], row["size"] = series.Points[i].Nodes, series.Points[i].Size
			}
			rows = append(rows, row)
		}
	}
	return object{"family": r.family, "limit": r.limit, "diagrams": rows}
}

func (r surveyResult) chart() chart.Chart {
	c := chart.Chart{
		Title:  "Size of " + strings.ToUpper(r.family) + " by kind of diagram",
		XLabel: "n, data bits", YLabel: "size: edges, or elements of an SDD",
	}
	for _, series := range r.series {
		line := chart.Line{Name: string(series.Kind)}
		for _, p := range series.Points {
			line.Points = append(line.Points, chart.Point{X: float64(p.N), Y: float64(p.Size)})
		}
		if len(series.Points) < len(r.sizes) {
			line.Note = fmt.Sprintf("over the limit at n = %d", r.sizes[len(series.Points)])
		}
		c.Lines = append(c.Lines, line)
	}
	return c
}
