package storage

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
)

// build identifies this program. Where Go has recorded no version, the executable stands for it.
var build = sync.OnceValue(func() string {
	const module = "github.com/strata-dd/strata"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps[:len(info.Deps):len(info.Deps)], &info.Main) {
			if m.Path == module && m.Replace == nil && strings.HasPrefix(m.Version, "v") && !strings.HasSuffix(m.Version, "+dirty") {
				return m.Version
			}
		}
	}
	path, _ := os.Executable()
	return fingerprint(path)
})

// fingerprint returns a hash of an executable's content. The linker leaves one near the start, in the
// build ID; only without that is the whole file read. An unreadable one is unlike any other.
func fingerprint(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return fmt.Sprint("process ", os.Getpid())
	}
	defer f.Close()
	start := make([]byte, 32<<10)
	n, _ := f.ReadAt(start, 0)
	if id := regexp.MustCompile(`([\w-]{20}/){3}[\w-]{20}`).Find(start[:n]); id != nil {
		return string(id)
	}
	hash := xxh3.New()
	_, _ = io.Copy(hash, f)
	return fmt.Sprintf("%x", hash.Sum64())
}
