package text

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A Format is a way to write a formula or a model.
type Format struct {
	Name string
	// words are those with which a file may begin, the usual one first. In XML they are the root's tags.
	words    []string
	suffixes []string
	anyCase  bool
	// remedy is set for a format that is known by sight, and not read.
	remedy string
}

// The formats that are read.
var (
	DIMACS     = &Format{Name: "DIMACS", words: []string{"p cnf", "p dnf"}, suffixes: []string{".cnf", ".dnf", ".dimacs"}}
	UVL        = &Format{Name: "UVL", words: []string{"features", "namespace", "include", "imports"}, suffixes: []string{".uvl"}}
	FeatureIDE = &Format{Name: "FeatureIDE XML", words: []string{"<featureModel>", "<extendedFeatureModel>"}}
	AIGER      = &Format{Name: "AIGER", words: []string{"aag", "aig"}, suffixes: []string{".aag", ".aig"}}
	BLIF       = &Format{Name: "BLIF", words: []string{".model", ".inputs", ".outputs", ".names", ".latch", ".search"}, suffixes: []string{".blif", ".eblif"}}
	BIF        = &Format{Name: "BIF", words: []string{"network", "variable"}, suffixes: []string{".bif"}}
	XMLBIF     = &Format{Name: "XMLBIF", words: []string{"<BIF>"}, suffixes: []string{".xmlbif", ".bifxml"}, anyCase: true}
	NET        = &Format{Name: "Hugin NET", words: []string{"net", "node", "class"}, suffixes: []string{".net", ".oobn"}}
	XDSL       = &Format{Name: "GeNIe XDSL", words: []string{"<smile>"}, suffixes: []string{".xdsl"}}
	UAI        = &Format{Name: "UAI", words: []string{"BAYES", "MARKOV"}, suffixes: []string{".uai"}, anyCase: true}
)

var formats = []*Format{
	DIMACS, UVL, FeatureIDE, AIGER, BLIF, BIF, XMLBIF, NET, XDSL, UAI,
	{Name: "SPLOT's SXFM", words: []string{"<feature_model>"}, remedy: "FeatureIDE converts it to its own XML or to UVL"},
	{Name: "Verilog", words: []string{"module"}, remedy: "Yosys converts it to BLIF or AIGER"},
	{Name: "an ISCAS bench file", words: []string{"INPUT"}, remedy: "ABC converts it to BLIF or AIGER"},
	{Name: "Netica's DNE", words: []string{"bnet"}, remedy: "GeNIe converts it to XDSL"},
	{Name: "Microsoft's DSC", words: []string{"belief"}, remedy: "bnlearn converts it to BIF"},
}

var (
	// preamble matches the blanks and the comments of any format. A byte that is not UTF-8, such as the
	// no-break space of Latin-1, matches as U+FFFD.
	preamble = regexp.MustCompile(`^(?:[\s\pZ\x{200b}\x{feff}\x{fffd}]|(?:#|%|//)[^\r\n]*|/\*(?s:.*?)\*/)*`)
	word     = regexp.MustCompile(`^(?:p [cd]nf|\.?\w+)`)
	// netClass tells a class of NET from a comment of DIMACS, which is any line that begins with a c.
	netClass = regexp.MustCompile(`^class\s+\w+\s*\{`)
)

// Beginning returns a text from its first word on.
func Beginning(head []byte) []byte { return head[len(preamble.Find(head)):] }

// Detect returns the format that a text begins like, or nil. XML is told by [DetectRoot].
func Detect(head []byte) *Format {
	head = Beginning(head)
	first := string(word.Find(head))
	if first == "class" && !netClass.Match(head) {
		return nil
	}
	return readable(begunBy(first))
}

// DetectRoot returns the format of the XML that has the given root element, or nil.
func DetectRoot(name string) *Format { return readable(begunBy("<" + name + ">")) }

func readable(f *Format) *Format {
	if f == nil || f.remedy != "" {
		return nil
	}
	return f
}

func begunBy(first string) *Format {
	for _, f := range formats {
		if slices.ContainsFunc(f.words, func(w string) bool { return w == first || f.anyCase && strings.EqualFold(w, first) }) {
			return f
		}
	}
	return nil
}

// Unknown returns the cause for which a file in no format is refused, given its name and its text from the
// first word on. For XML that is the root's tag.
func Unknown(name string, head []byte) string {
	first, shown := string(word.Find(head)), head
	if end := bytes.IndexAny(head, blanks+"\r\n"); end > 0 {
		shown = head[:end]
	}
	if has(head, "<") {
		first = string(shown)
	}
	if f := begunBy(first); f != nil && f.remedy != "" {
		return fmt.Sprintf("this is %s, which is not read; %s. %s", f.Name, f.remedy, ListFormats())
	}
	cause := "no format begins with " + Quote(shown)
	if f, beginning := nearestFormat(name, first, head); f != nil {
		cause += fmt.Sprintf("; the nearest is %s, which begins with %q", f.Name, beginning)
	}
	return cause + ". " + ListFormats()
}

// ListFormats returns a sentence that names the formats.
func ListFormats() string {
	var names []string
	for _, f := range formats {
		if f.remedy == "" {
			names = append(names, f.Name)
		}
	}
	last := len(names) - 1
	return "The formats are " + strings.Join(names[:last], ", ") + " and " + names[last]
}

// nearestFormat goes by the spelling of the first word, then by the lines below it, and then by the file's name.
func nearestFormat(name, first string, head []byte) (f *Format, beginning string) {
	var words []string
	for _, f := range formats {
		if f.remedy == "" {
			words = append(words, f.words...)
		}
	}
	if near := Nearest(first, words...); near != "" {
		return begunBy(near), near
	}
	for line := range bytes.Lines(head) {
		if f := Detect(line); f != nil {
			return f, f.words[0]
		}
	}
	for _, f := range formats {
		if slices.Contains(f.suffixes, strings.ToLower(filepath.Ext(Uncompressed(name)))) {
			return f, f.words[0]
		}
	}
	return nil, ""
}

// Nearest returns the keyword of which a word may be a misspelling, or "".
func Nearest(word string, keywords ...string) (nearest string) {
	const lettersPerSlip = 3
	least := len(word)/lettersPerSlip + 1
	for _, keyword := range keywords {
		if len(word) > 2*len(keyword) {
			continue
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(keyword)); d < least {
			nearest, least = keyword, d
		}
	}
	return nearest
}

// CompressionSuffixes end the names of compressed files.
var CompressionSuffixes = []string{".gz", ".xz", ".bz2", ".zst", ".zstd"}

// Uncompressed returns a file's name without its suffix for compression.
func Uncompressed(name string) string {
	for _, suffix := range CompressionSuffixes {
		name = strings.TrimSuffix(name, suffix)
	}
	return name
}
