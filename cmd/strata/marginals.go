package main

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/query"
)

func init() { register(groupAsk, marginalsCommand) }

// marginalDigits leaves out those that the order of summation, and so the budget, could change.
const marginalDigits = 12

func marginalsCommand(a *app) *cobra.Command {
	var (
		flags  = questionFlags{direct: true}
		table  tableFlags
		states bool
	)
	cmd := &cobra.Command{
		Use:   "marginals REF",
		Short: "Give each variable's probability, and find dead and always-true ones",
		Long: `Print a line for each variable: its number, the share of the models, or of their weight, in which
it is true, its status, and its name if it has one. The status is dead if it is true in no model,
always if in every one, and else optional; it depends neither on weights nor on rounding.`,
		Example: `  strata marginals model --given 1,-4
  strata marginals model --weights weights.cnf --csv
  strata marginals lawn.bif --given grass=wet --project rain --states`,
	}
	cmd.RunE = flags.run(a, func(s *storage.Store, q *question) error {
		marginals, err := marginalListing(q.words, q.Exact), q.words.Doubt
		if states {
			marginals, err = posteriorListing(marginals, q.words), q.checkStates()
		}
		if err != nil {
			return err
		}
		return marginals.print(a, table, q.marginals(a, s))
	})
	flags.add(a, cmd, "consider only the models with")
	flags.addProject()
	flags.addWeights()
	flags.addExact()
	table.add(cmd)
	a.addExplainFlag(cmd)
	addStatesFlag(cmd, &states)
	return cmd
}

func marginalListing(words *diagram.Vocabulary, exact bool) listing[query.Marginal] {
	record := func(m query.Marginal) []string {
		probability := m.Probability.Text(marginalDigits)
		if exact {
			probability = m.Probability.String()
		}
		return []string{strconv.Itoa(m.Variable), probability, statusOf(m), diagram.Printable(words.Name(m.Variable))}
	}
	return listing[query.Marginal]{
		key: "marginals", record: record,
		header: func(query.Marginal) []string { return []string{"variable", "probability", "status", "name"} },
		text: func(line []byte, m query.Marginal) []byte {
			return append(line, strings.TrimSuffix(strings.Join(record(m), "\t"), "\t")...)
		},
		value: func(m query.Marginal) any {
			fields := object{"variable": m.Variable, "probability": json.Number(m.Probability.Text(marginalDigits)), "status": statusOf(m)}
			if exact {
				fields["fraction"] = m.Probability.String()
			}
			if name := words.Name(m.Variable); name != "" {
				fields["name"] = name
			}
			return fields
		},
	}
}

func statusOf(m query.Marginal) string {
	switch {
	case m.Dead:
		return "dead"
	case m.Always:
		return "always"
	}
	return "optional"
}
