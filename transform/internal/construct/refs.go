package construct

import (
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// maxTag is the most that a reference carries above its row number. Constants carry nothing.
const maxTag = 1<<26 - 1

func tag(ref uint64) uint64 { return ref >> column.RowBits }

func tagged(tag, ref uint64) uint64 { return tag<<column.RowBits | ref&column.RowMask }

func constant(ref uint64) bool { return ref <= graph.True }
