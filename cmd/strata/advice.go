package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/strata-dd/strata/diagram/input"
	"github.com/strata-dd/strata/storage"
)

// mostMemory is about the largest heap that any --memory can have on this machine. The default budget is half of it.
func mostMemory() int64 { return 2 * storage.Options{}.HeapLimit() }

var (
	neededMemory = regexp.MustCompile(`(?:needs|need|to about) ([\d.]+ [KMGTPE]iB)`)
	moreMemory   = regexp.MustCompile(`raise --memory(?: to about [\d.]+ [KMGTPE]iB)?(?:, or)?`)
)

// outgrowsMachine reports whether a message names a need for memory that no budget here can meet.
func outgrowsMachine(message string) bool {
	need := neededMemory.FindStringSubmatch(message)
	if need == nil {
		return false
	}
	bytes, err := humanize.ParseBytes(need[1])
	return err == nil && bytes > uint64(mostMemory())
}

// reword puts an error of the library in the command's terms, without advice to take memory that is not there.
func reword(message string) string {
	if message = inFlags(message); !outgrowsMachine(message) {
		return message
	}
	return moreMemory.ReplaceAllStringFunc(message, func(advice string) string {
		const fact = "that is more memory than this machine has"
		if strings.HasSuffix(advice, ", or") { // another way follows
			return fact + ", so"
		}
		return fact
	})
}

// advice returns the lines that say what can be done about an error.
func (a *app) advice(err error) (lines []string) {
	moreHelps := !outgrowsMachine(err.Error()) && a.options.HeapLimit() < mostMemory()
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
