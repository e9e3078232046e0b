package main

import (
	"testing"
	"time"
)

func TestMakespanDealsPartsToTheFirstFreeMachine(t *testing.T) {
	job := splitJob{plan: 100, join: 1000, tasks: []time.Duration{5, 1, 2, 3, 4}}
	for machines, want := range map[int]time.Duration{1: 1115, 2: 1109, 3: 1106, 16: 1105} {
		if got := job.makespan(machines); got != want {
			t.Errorf("%d machines take %d, and not %d", machines, got, want)
		}
	}
}
