package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/migrations"
)

func init() { register(groupKeep, migrateCommand) }

func migrateCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "migrate",
		Short: "Bring a store of an older format up to date",
		Long: `Bring a store of an older format up to date, a step at a time. If it is stopped, run it again.
A store from a newer release is refused untouched.`,
		Example: "  strata migrate --store /data/diagrams",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			result, err := migrations.Run(a.ctx, a.storeDir(), migrations.Options{Notify: a.note})
			if err != nil {
				return err
			}
			text := fmt.Sprintf("migrated from format %d to format %d", result.From, result.To)
			switch result.From {
			case 0:
				text = "there is no store in " + a.storeDir() + " yet"
			case result.To:
				text = fmt.Sprintf("the store has format %d, which is up to date", result.To)
			}
			return a.answer(object{"from": result.From, "to": result.To}, text)
		},
	}
}
