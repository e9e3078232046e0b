package process

import (
	"context"
	"errors"
	"fmt"
	"math/rand"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

// TestMain lets the test binary stand in for the measured program.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "write":
		noise := make([]byte, 1<<20)
		rand.New(rand.NewSource(1)).Read(noise)
		if err := os.WriteFile("file", noise, 0o600); err != nil {
			panic(err)
		}
		fmt.Print("answer")
	case "hoard":
		hoard := strings.Repeat("x", 128<<20)
		time.Sleep(time.Minute)
		runtime.KeepAlive(hoard)
	case "hang":
		time.Sleep(time.Minute)
	case "fail":
		fmt.Fprintln(os.Stderr, "a warning\nthe cause")
		os.Exit(2)
	default:
		m.Run()
	}
}

func act(ctx context.Context, t *testing.T, limits Limits, role string) (string, Usage, error) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return Run(ctx, t.TempDir(), limits, self, role)
}

func TestOutputAndDisk(t *testing.T) {
	out, usage, err := act(t.Context(), t, Limits{}, "write")
	if err != nil || out != "answer" || usage.Disk != 1<<20 {
		t.Errorf("got %q, %+v, %v", out, usage, err)
	}
}

func TestFailureGivesItsCause(t *testing.T) {
	if _, _, err := act(t.Context(), t, Limits{}, "fail"); err == nil || err.Error() != "exit status 2: the cause" {
		t.Errorf("got %v", err)
	}
}

func TestTimeLimit(t *testing.T) {
	if _, _, err := act(t.Context(), t, Limits{Time: 20 * time.Millisecond}, "hang"); !errors.Is(err, ErrTime) {
		t.Errorf("got %v", err)
	}
}

func TestMemoryLimit(t *testing.T) {
	if privateMemory(os.Getpid()) == 0 {
		t.Skip("private memory is not sampled on this system")
	}
	const limit = 96 << 20
	_, usage, err := act(t.Context(), t, Limits{Memory: limit}, "hoard")
	if !errors.Is(err, ErrMemory) || usage.Memory <= limit {
		t.Errorf("got %+v, %v", usage, err)
	}
}

func TestInterruptionIsNoTimeOut(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(20*time.Millisecond, cancel)
	if _, _, err := act(ctx, t, Limits{Time: time.Hour}, "hang"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
