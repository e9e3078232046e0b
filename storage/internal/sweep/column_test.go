package sweep

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/strata-dd/strata/storage/column"
)

// levels returns nodes in wide levels, each with a parent in the next but for one in so many.
func levels(orphanEvery int) []column.Row {
	random, rows, from := rand.New(rand.NewPCG(1, 2)), []column.Row{{0}, {1}}, 0
	for _, width := range []int{9000, 3 * chunkSize, 9000, 4500, 1} {
		to := len(rows)
		for i := range width {
			rows = append(rows, column.Row{uint64(3 + i%2), random.Uint64N(2)})
		}
		for child := from; child < to; child++ {
			if parent := to + random.IntN(width); child%orphanEvery != 1 {
				rows[parent] = append(rows[parent], uint64(child))
			}
		}
		from = to
	}
	return rows
}

func TestColumnAgreesWithAPlainSweep(t *testing.T) {
	err := column.Run(t.Context(), column.Config{Memory: 256 << 10, Threads: 2, Dir: t.TempDir()}, func(j *column.Job) {
		for _, orphanEvery := range []int{1 << 30, 7000, 3} {
			rows, roots, tag := levels(orphanEvery), new(Set), orphanEvery > 7000
			root := uint64(len(rows) - 1)
			if roots.Add(root); tag {
				rows[12000][1] |= 1 << column.RowBits
			}
			want := From(j, roots, root, func(x uint64) column.Row { return rows[x] })
			got, tagged := Column(j, j.Of(rows...), root)
			if !slices.Equal(slices.Collect(got.Live.All()), slices.Collect(want.Live.All())) || got.Census != want.Census ||
				!slices.Equal(got.Wide, want.Wide) || tagged != tag {
				t.Errorf("one orphan in %d: got %v %v, want %v %v", orphanEvery, got.Census, got.Wide, want.Census, want.Wide)
			}
			for i, c := range got.Chunks {
				if c.Span != want.Chunks[i].Span || c.LastUse < want.Chunks[i].LastUse || c.LastUse > int(got.Root) {
					t.Errorf("one orphan in %d: chunk %v for %v", orphanEvery, c, want.Chunks[i])
				}
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}
