package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
)

func TestAdviceIsGivenOnlyWhereItCanHelp(t *testing.T) {
	const again, more, beyond = "same command again", "--memory", "more memory than this machine has"
	stopped := func(cause error) error { return &storage.StoppedError{Job: strings.Repeat("ab", 16), Cause: cause} }
	needs := func(bytes int64) error {
		return fmt.Errorf("%w for the table; %w", storage.ErrMemory, column.Remedy(bytes))
	}
	for _, c := range []struct {
		err      error
		memory   int64
		want     string
		unwanted []string
	}{
		{stopped(errTimeout), 0, again, []string{more}},
		{stopped(needs(1 << 20)), 0, "larger --memory", []string{again}},
		{stopped(needs(1 << 60)), 0, "jobs --drop abababababab", []string{again, more, "resume"}},
		{stopped(fmt.Errorf("%w: the disk is full", storage.ErrStore)), 0, "Once that is put right", []string{again, more}},
		{needs(1 << 20), 0, "raise --memory", []string{beyond}},
		{needs(1 << 60), 0, beyond, []string{more}},
		{input.ErrMemory, storage.MinMemory, more, nil},
		{input.ErrMemory, 1 << 60, "too small", []string{more}},
	} {
		var text strings.Builder
		report(&text, &app{options: storage.Options{Memory: c.memory}}, c.err)
		if !strings.Contains(text.String(), c.want) {
			t.Errorf("%q lacks %q", &text, c.want)
		}
		for _, unwanted := range c.unwanted {
			if strings.Contains(text.String(), unwanted) {
				t.Errorf("%q has %q", &text, unwanted)
			}
		}
	}
}
