package exchange

import (
	"errors"
	"io"
	"strings"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/format"
	"github.com/strata-dd/strata/storage/column"
	"github.com/strata-dd/strata/storage/graph"
)

// A row of the records has these words, and from labelWord on it is a node whose children are ids.
const (
	idWord = iota
	lineWord
	labelWord
	childWords
)

const (
	// ownID is added to the id of a record that is not from the file.
	ownID = 1 << 63
	// arcLabel is the label of a [format.Arc]; no node has it.
	arcLabel = 7
	// batchWords is about how much is read between two looks at the clock.
	batchWords = 8 << 10
)

// read fills im.records: the two constants, and then the file's records. It returns the root's id,
// and whether the ids are consecutive.
func (im *importer) read() (root uint64, dense bool) {
	im.records = im.Of(
		column.Row{ownID | graph.False, 0, graph.Label(diagram.False, 0)},
		column.Row{ownID | graph.True, 0, graph.Label(diagram.True, 0)})
	var (
		r         *format.Reader
		unchanged func() error
		record    diagram.Record
		warnings  = im.New()
	)
	const records, lastID, gaps, rootID = 0, 1, 2, 3
	state := make([]uint64, 4)
	im.Produce(&state, func(out []column.Rows) bool {
		if r == nil {
			r, unchanged = im.open()
			for range state[records] {
				im.Fail(r.Next(&record))
			}
		}
		im.Report("reading", 0, 0, int(state[records]))
		for words := 0; words < batchWords; words += childWords + len(record.Children) {
			if err := r.Next(&record); errors.Is(err, io.EOF) && !isInputError(err) {
				im.Fail(unchanged())
				state[rootID] = r.Roots()[im.Root].ID
				for _, c := range []byte(strings.Join(r.Warnings(), "\n")) {
					out[1].Put(uint64(c))
				}
				out[1].End()
				return false
			} else if err != nil {
				im.Fail(err)
			}
			if state[records] > 0 && record.ID != state[lastID]+1 {
				state[gaps]++
			}
			state[records], state[lastID] = state[records]+1, record.ID
			put(&out[0], &record)
		}
		return true
	}, im.records, warnings)
	var text []byte
	for _, c := range im.Row(warnings, 0) {
		text = append(text, byte(c))
	}
	im.Facts[warningsFact] = string(text)
	return state[rootID], state[gaps] == 0 && im.Format != format.D4
}

func isInputError(err error) bool {
	_, ok := errors.AsType[*diagram.InputError](err)
	return ok
}

func (im *importer) open() (r *format.Reader, unchanged func() error) {
	if im.Source.file == nil {
		im.Failf("the job had not read all of %s, which is no longer there; run the import again", im.Source.Name)
	}
	content, unchanged := im.Source.checked(im.Context())
	r, err := format.Open(content, im.Source.Name, format.Options{Vtree: im.frame.Vtree, Variables: im.Variables})
	im.Fail(err)
	return r, unchanged
}

func put(out *column.Rows, record *diagram.Record) {
	out.Put(record.ID)
	out.Put(uint64(record.Line))
	if record.Op == format.Arc {
		out.Put(arcLabel)
	} else {
		out.Put(graph.Label(record.Op, record.Label))
	}
	out.Add(record.Children...)
}
