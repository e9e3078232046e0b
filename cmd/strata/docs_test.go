package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

const repository = "../.."

func readDoc(t *testing.T, path string) string {
	text, err := os.ReadFile(filepath.Join(repository, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func fenced(text, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// TestTranscripts runs the console blocks of the docs. A line "…" stands for any output.
func TestTranscripts(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the transcripts need a shell")
	}
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		dir := t.TempDir()
		if err := os.CopyFS(filepath.Join(dir, "docs/examples"), os.DirFS(repository+"/docs/examples")); err != nil {
			t.Fatal(err)
		}
		steps := regexp.MustCompile(`(?m)^\$ `).Split(strings.Join(fenced(readDoc(t, page), "console"), ""), -1)[1:]
		if len(steps) == 0 {
			t.Errorf("%s shows no commands", page)
		}
		for _, step := range steps {
			command, want, _ := strings.Cut(step, "\n")
			shell := exec.CommandContext(t.Context(), "sh", "-c", strings.Replace(command, "go run ./cmd/strata", "strata", 1))
			shell.Dir, shell.Env = dir, append(os.Environ(), "STRATA_STORE=")
			got, err := shell.CombinedOutput()
			pattern := "(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…\n", ".*") + "$"
			if err != nil || !regexp.MustCompile(pattern).Match(got) {
				t.Fatalf("%s: %s: %v\n%s\nwant:\n%s", page, command, err, got, want)
			}
		}
	}
}

func TestGoGuide(t *testing.T) {
	dir, program := t.TempDir(), fenced(readDoc(t, "docs/go.md"), "go")[0]
	source, binary := filepath.Join(dir, "main.go"), filepath.Join(dir, "example.exe")
	if err := os.WriteFile(source, []byte(program), 0o666); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, source).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	example := exec.CommandContext(t.Context(), binary)
	example.Dir = dir
	got, err := example.CombinedOutput()
	comment := "// Output:\n\t// " + string(bytes.ReplaceAll(bytes.TrimSpace(got), []byte("\n"), []byte("\n\t// "))) + "\n}"
	if err != nil || !strings.Contains(program, comment) {
		t.Errorf("the example prints %q, %v", got, err)
	}
}

func TestEveryCommandIsDocumented(t *testing.T) {
	reference, root := readDoc(t, "docs/commands.md"), newApp(t.Context()).root()
	for _, cmd := range append(root.Commands(), root) {
		if cmd.Example == "" || !strings.Contains(reference, "`"+cmd.Name()) {
			t.Errorf("%s lacks an example or a place in the reference", cmd.Name())
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if !strings.Contains(reference, "`--"+flag.Name) {
				t.Errorf("%s --%s is not in the reference", cmd.Name(), flag.Name)
			}
		})
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(repository + "/docs/*.md")
	for _, page := range append(pages, repository+"/README.md") {
		text := readDoc(t, strings.TrimPrefix(page, filepath.FromSlash(repository)))
		for _, link := range regexp.MustCompile(`\]\(([^):# ]+)[#)]`).FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
