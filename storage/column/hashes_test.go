package column

import (
	"slices"
	"testing"
)

func TestSortHashes(t *testing.T) {
	budgets(t, func(t *testing.T, j *Job) {
		for _, c := range []struct {
			rows   int
			values uint64
		}{{0, 1}, {1, 1}, {900, 1}, {900, 5 << 16}, {5000, 1<<64 - 1}, {int(j.work >> 8), 1<<64 - 1}} {
			rows := randomRows(c.values, c.rows, 3, 3, c.values)
			sorted := j.SortHashes(j.Of(rows...), 48)
			for i, row := range rows {
				rows[i] = Row{row[0] >> 16, uint64(i)}
			}
			slices.SortFunc(rows, slices.Compare)
			wantRows(t, sorted, rows)
		}
	})
}

func TestLanesOfEveryForm(t *testing.T) {
	var rows, back Rows
	for i := range uint64(100) {
		rows.Add(7, 1<<64-50+i, i%3, Known|i%5, i%2*Known|i, i*0x9e3779b97f4a7c15, i+i/99)
	}
	packed := packRows(nil, &rows)
	if unpackRows(&back, packed, rows.n, rows.closed); !slices.Equal(back.words, rows.words) {
		t.Error("the rows have changed")
	}
	if want := 4 + 7*9 + 100*(1+1+2+8+1); len(packed) != want {
		t.Errorf("%d bytes, and not %d", len(packed), want)
	}
}
