package slurm

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Wait returns once no part lives. Meanwhile it tells how many are done, and warns of each that fails, and once
// of each reason that keeps some from running.
func (r *Run) Wait(ctx context.Context, progress func(done int), warn func(string)) error {
	const (
		longestPause = 30 * time.Second // between two questions to the controller
		patience     = 10 * time.Minute // with one that does not answer
		lag          = 90 * time.Second // of a network file system's view of a folder
		mostReports  = 5                // of failed parts, each with the end of its log
	)
	failed, late := map[int]string{}, map[int]time.Time{}
	told := map[string]bool{}
	warnOnce := func(cause, message string) {
		if !told[cause] {
			told[cause] = true
			warn(message)
		}
	}
	for pause, answered := 200*time.Millisecond, time.Now(); ; pause = min(pause+pause/4, longestPause) {
		parts, err := r.Status(ctx)
		if err == nil {
			answered = time.Now()
		} else if ctx.Err() != nil || time.Since(answered) > patience {
			return err
		} else {
			warnOnce("no answer", fmt.Sprintf("%v; it is asked again for up to %.0f minutes", err, patience.Minutes()))
		}
		messages := hindered(parts)
		for _, reason := range slices.Sorted(maps.Keys(messages)) {
			warnOnce(reason, messages[reason])
		}
		done, waiting, reports := 0, err != nil, []string(nil)
		for i, part := range parts {
			if part.State == "completed" && late[i].IsZero() {
				late[i] = time.Now()
			}
			switch {
			case part.State == Done:
				done++
			case err != nil, part.Live(), time.Since(late[i]) < lag:
				waiting = true
			default:
				reports = append(reports, r.failure(i, part))
				if failed[i] != part.Task+part.State && slices.ContainsFunc(parts, Part.Live) {
					warn(fmt.Sprintf("part %d has failed, and the others go on; its log is %s", i, r.Log(i)))
				}
				failed[i] = part.Task + part.State
			}
		}
		progress(done)
		if !waiting && reports == nil {
			return nil
		} else if !waiting {
			shown := strings.Join(reports[:min(len(reports), mostReports)], "\n")
			return Unfinished(fmt.Sprintf("%d of %d parts have failed\n%s", len(reports), r.Parts, shown))
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// Log returns the file of what a part's tasks have said.
func (r *Run) Log(part int) string {
	return r.Path(filepath.Join(logsFolder, strconv.Itoa(part)+".log"))
}

// failure describes a part with the end of its log.
func (r *Run) failure(i int, part Part) string {
	const mostLines = 10
	text := fmt.Sprintf("part %d: %s", i, part.State)
	if part.Task != "" {
		text += " as Slurm's job " + part.Task
	}
	log, _ := os.ReadFile(r.Log(i))
	if len(log) == 0 {
		return text + ", with no log: it never began, or its machine does not see the store"
	}
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return fmt.Sprintf("%s; %s ends:\n\t%s", text, r.Log(i), strings.Join(lines[max(0, len(lines)-mostLines):], "\n\t"))
}

// held matches the reasons that last until someone releases the task. Slurm itself holds one that fails to start.
var held = regexp.MustCompile(`[Hh]eld|JobHold|_hold$|^special_exit$`)

// hindered returns a message for each reason that keeps some parts from running.
func hindered(parts []Part) map[string]string {
	tasks := map[string][]Part{}
	for _, part := range parts {
		if part.Live() && part.Reason != "" {
			tasks[part.Reason] = append(tasks[part.Reason], part)
		}
	}
	messages := map[string]string{}
	for reason, kept := range tasks {
		var arrays []string
		for _, task := range kept {
			arrays = append(arrays, strconv.Itoa(task.array))
		}
		ids := strings.Join(slices.Compact(slices.Sorted(slices.Values(arrays))), ",")
		format := "Slurm keeps %d of %d parts waiting (%s); to see more: squeue --jobs=%s"
		if held.MatchString(reason) {
			format = "%d of %d parts are held (%s), and wait until they are released: scontrol release %s"
		}
		messages[reason] = fmt.Sprintf(format, len(kept), len(parts), reason, ids)
	}
	return messages
}
