package main

import (
	"errors"
	"fmt"

	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/column"
)

// mostMemory is about the largest heap that any --memory can have on this machine. The default budget is half of it.
func mostMemory() int64 { return 2 * storage.Options{}.HeapLimit() }

// advice returns the lines that say what can be done about an error.
func (a *app) advice(err error) (lines []string) {
	moreHelps := !errors.Is(err, column.ErrMachine) && a.options.HeapLimit() < mostMemory()
	if stopped, ok := errors.AsType[*storage.StoppedError](err); ok {
		job := fmt.Sprintf("%.12s%s", stopped.Job, a.storeFlag())
		switch {
		case errors.Is(err, storage.ErrMemory) && !moreHelps:
			lines = append(lines, "The job is kept, but cannot go on in this machine's memory. To give it up: strata jobs --drop "+job)
		case errors.Is(err, storage.ErrMemory):
			lines = append(lines, "The job is kept. To go on, add a larger --memory to the command, or to: strata resume "+job)
		case errors.Is(err, storage.ErrStore):
			lines = append(lines, "The job is kept. Once that is put right, the command goes on with it, and so does: strata resume "+job)
		default:
			lines = append(lines, "To go on, run the same command again, or: strata resume "+job)
		}
	}
	if errors.Is(err, storage.ErrDamaged) {
		lines = append(lines, "To see which diagrams are affected: strata check"+a.storeFlag())
	} else if errors.Is(err, input.ErrMemory) && moreHelps {
		lines = append(lines, "If the file is sound, give more with --memory")
	}
	return lines
}
