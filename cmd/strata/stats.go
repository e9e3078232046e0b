package main

import (
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/strata-dd/strata/storage"
)

func init() { register(groupKeep, statsCommand) }

func statsCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "stats",
		Short: "Show what the store holds, and its size on disk",
		Long: `Show what the store holds. A node counts once, however many diagrams share it.
Garbage is the nodes that no diagram has, which "strata gc" removes.`,
		Example: "  strata stats\n  strata stats --json",
		Args:    cobra.NoArgs,
		RunE: a.run(func(s *storage.Store, _ []string) error {
			stats, err := s.Stats(a.ctx)
			if err != nil {
				return err
			}
			if a.json {
				return a.printJSON(object{
					"store": s.Dir(), "format": storage.Format, "diagrams": stats.Diagrams, "names": stats.Names,
					"nodes": stats.Nodes, "garbage": stats.Garbage, "bytes": stats.Bytes, "files": stats.Files,
					"jobs": stats.Jobs, "job_bytes": stats.JobBytes,
				})
			}
			for _, line := range [][2]any{
				{"store", s.Dir()}, {"format", storage.Format}, {"diagrams", stats.Diagrams}, {"names", stats.Names},
				{"nodes", stats.Nodes}, {"garbage", stats.Garbage},
				{"disk", fmt.Sprintf("%s in %d files", humanize.IBytes(uint64(stats.Bytes)), stats.Files)},
				{"jobs", fmt.Sprintf("%d, with %s of that", stats.Jobs, humanize.IBytes(uint64(stats.JobBytes)))},
			} {
				fmt.Fprintf(a.out, "%-10s %v\n", line[0], line[1])
			}
			return nil
		}),
	}
}
