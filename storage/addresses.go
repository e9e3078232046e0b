package storage

import (
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/storage/internal/nodestore"
)

// Addresses is [View.Addresses] for a job.
func (w *Work) Addresses(g *graph.Graph) *column.Column { return nodestore.Address(w.Job, g).Digests() }
