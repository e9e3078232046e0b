package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

// forecast prints what compiling a file would make and take.
func (a *app) forecast(s *storage.Store, file *loaded, options compile.Options) error {
	if file.outputs > 1 {
		return fmt.Errorf("%s has %d outputs; choose the one to forecast with --root", file.name, file.outputs)
	} else if file.matching != nil {
		a.note("note: the forecast leaves out the change to the structure of " + file.like)
	}
	f, err := s.Forecast(func(s *storage.Store) error {
		_, err := file.compile(a, s, options)
		return err
	})
	if err != nil {
		return err
	}
	if !f.Bound && f.Free >= 0 && f.Disk > float64(f.Free) {
		a.warn("the disk has only " + humanize.IBytes(uint64(f.Free)) + " free")
	}
	basis, about, nodes := "sample", "about ", "about "+amount(f.Nodes)
	if f.Exact {
		basis, nodes = "exact", humanize.Comma(int64(f.Nodes))
	} else if f.Bound {
		basis, about, nodes = "bound", "at most ", "at most "+amount(f.Nodes)+" (an upper bound, which may be far too high)"
	}
	fields := object{"basis": basis, "nodes": math.Round(f.Nodes), "stored_bytes": math.Round(f.Stored), "disk_bytes": math.Round(f.Disk), "seconds": nil}
	duration := "not known"
	if f.Seconds > 0 {
		fields["seconds"], duration = twoDigits(f.Seconds), about+roughly(f.Seconds)
	}
	return a.answer(fields, fmt.Sprintf("nodes  %s\ndisk   %s%s at the peak, and %s stored\ntime   %s", nodes, about, byteAmount(f.Disk), byteAmount(f.Stored), duration))
}

func twoDigits(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 1, 64), 64)
	return x
}

// amount writes an estimate, however large, with two digits.
func amount(x float64) string {
	if x >= 1e15 {
		return fmt.Sprintf("%.1e", x)
	}
	return humanize.Comma(int64(twoDigits(x)))
}

func byteAmount(bytes float64) string {
	if bytes >= math.MaxInt64 {
		return amount(bytes) + " B"
	}
	return humanize.IBytes(uint64(bytes))
}

// roughly writes a time in the largest unit of which it has two.
func roughly(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"years", 365 * 86400}, {"days", 86400}, {"h", 3600}, {"min", 60}} {
		if seconds >= 2*unit.seconds {
			return amount(math.Round(seconds/unit.seconds)) + " " + unit.name
		}
	}
	return amount(math.Ceil(seconds)) + " s"
}
