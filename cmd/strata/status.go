package main

import (
	"fmt"
	"io"
	"os"
	"runtime/metrics"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"

	"github.com/strata-dd/strata/storage"
)

// status is the line of progress on a terminal's standard error. Quick commands never show it.
type status struct {
	terminal bool
	started  time.Time

	mu    sync.Mutex
	width int // of the widest text on the line since it was last cleared
}

// echoWidth is the room kept after the line for the "^C" that a terminal echoes, which is cleared too.
const echoWidth = len("^C")

func newStatus() *status {
	return &status{terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb", started: time.Now()}
}

func (s *status) show(p storage.Progress) {
	elapsed := time.Since(s.started)
	if elapsed < 400*time.Millisecond {
		return
	}
	clock := elapsed.Round(time.Second).String()
	if p.Remaining > 0 {
		clock += " (about " + roughly(p.Remaining.Seconds()) + " left)"
	}
	line := fmt.Sprintf("%s %s, %s memory, %s disk", clock, describeProgress(p),
		humanize.IBytes(heldMemory()), humanize.IBytes(uint64(p.Scratch)))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.width = max(s.width, len(line))
	if columns, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && columns > echoWidth+1 {
		s.width = min(s.width, columns-echoWidth-1) // a line that wraps cannot be overwritten
	}
	fmt.Fprintf(os.Stderr, "\r%-*.*s", s.width, s.width, line)
}

func describeProgress(p storage.Progress) string {
	text := p.Phase
	if p.Levels > 0 {
		text += fmt.Sprintf(" level %d/%d", p.Level, p.Levels)
	}
	if p.Nodes > 0 {
		text += ", " + humanize.Comma(p.Nodes) + " nodes"
	}
	return text
}

func heldMemory() uint64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64() - samples[1].Value.Uint64()
}

func (s *status) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.width > 0 {
		fmt.Fprintf(os.Stderr, "\r%s\r", strings.Repeat(" ", s.width+echoWidth))
		s.width = 0
	}
}

// guard returns a writer that clears the line first, so that answers do not run into it.
func (s *status) guard(w io.Writer) io.Writer { return guarded{s, w} }

type guarded struct {
	status *status
	io.Writer
}

func (g guarded) Write(data []byte) (int, error) {
	g.status.clear()
	return g.Writer.Write(data)
}
