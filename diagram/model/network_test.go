package model_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/strata-dd/strata/diagram/internal/fixture"
	"github.com/strata-dd/strata/diagram/model"
)

// One network in each format. No two rows of its last table are alike, so any other order of them shows.
const (
	kilnHead = `network kiln {}
variable heat { type discrete [2] {low, high}; }
variable clay { type discrete [3] {red, grey, white}; }
variable pot { type discrete [2] {whole, cracked}; }
probability (heat) { table 0.3, 0.7; }
probability (clay) { table 0.5, 0.25, 0.25; }
`
	kilnBIF = kilnHead + `probability (pot | heat, clay) {
 (low, red) 1, 0; (low, grey) .9, .1; (low, white) .8, .2; (high, red) .7, .3; (high, grey) .6, .4; (high, white) .45, .55; }`
	kilnRows = "1 0 .9 .1 .8 .2 .7 .3 .6 .4 .45 .55"
	kilnNET  = `% a kiln
net { node_size = (80 40); HR_Desc = "a \"kiln\"; 100% hot"; path = "C:\";
}
node heat { label = ""; states = ("low" "high"); }
discrete node clay { states = (red grey white); position = (1 2); }
node pot { states = ("whole" "cracked"); }
potential (heat |) { data = (0.3 0.7); experience = (1); }
potential (clay) { model_nodes = (); model_data = ( ); data = (0.5 0.25 0.25); }
potential (pot | heat clay) { data = (((1 0) (.9 .1) (.8 .2)) % heat=low
 ((.7 .3) (.6 .4) (.45 .55))); }`
	kilnXMLBIF = `<?xml version="1.0"?>
<!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> <!ATTLIST BIF VERSION CDATA #REQUIRED> ]>
<BIF VERSION="0.3"><NETWORK><NAME>kiln</NAME>
<DEFINITION><FOR>heat</FOR><TABLE>0.3 <!-- low --> 0.7</TABLE></DEFINITION>
<VARIABLE TYPE="nature"><NAME> heat </NAME><OUTCOME>low</OUTCOME><OUTCOME>high</OUTCOME><PROPERTY>x</PROPERTY></VARIABLE>
<VARIABLE><NAME>clay</NAME><!- with single dashes-><OUTCOME>red</OUTCOME><OUTCOME>grey</OUTCOME><OUTCOME>white</OUTCOME></VARIABLE>
<variable><name>pot</name><outcome>whole</outcome><outcome>cracked</outcome></variable>
<DEFINITION><FOR>clay</FOR><TABLE/> <TABLE>0.5&#32;0.25 0.25</TABLE></DEFINITION>
<DEFINITION><TABLE>` + kilnRows + ` </TABLE><FOR>pot</FOR><GIVEN>heat</GIVEN><GIVEN>clay</GIVEN></DEFINITION>
</NETWORK></BIF>`
	kilnXDSL = `<smile version="1.0" id="kiln"><nodes>
<cpt id="heat"><state id="low"/><state id="high"/><probabilities>0.3 0.7</probabilities></cpt>
<cpt id="clay"><state id="red"/><state id="grey"/><state id="white"/><parents/><probabilities>0.5 0.25 0.25</probabilities></cpt>
<cpt id="pot"><state id="whole"/><state id="cracked"/><parents>heat clay</parents><probabilities>` + kilnRows + `</probabilities></cpt>
</nodes><extensions><genie><node id="pot"><name>The pot</name></node></genie></extensions></smile>`
)

func refused(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		_, err := model.Read(strings.NewReader(text), "in", model.Options{})
		fixture.Refused(t, err, want)
	}
}

func noted(t *testing.T, m *model.Model, want ...string) {
	t.Helper()
	if len(m.Notes) != len(want) {
		t.Fatalf("got the notes %q, want %q", m.Notes, want)
	}
	for i, note := range m.Notes {
		if !strings.Contains(note, want[i]) {
			t.Errorf("got the note %q, want %q", note, want[i])
		}
	}
}

func TestFormatsGiveOneModel(t *testing.T) {
	want := read(t, kilnBIF)
	if got := weight(want, 1, 2, 1).RatString(); got != "77/800" {
		t.Fatal(got)
	}
	_, nodes, _ := strings.Cut(kilnNET, "\n}")
	for _, text := range []string{
		kilnNET, kilnXMLBIF, kilnXDSL,
		kilnHead + "probability (pot heat clay) { default 1 .9 .8 .7 .6 .45 0 .1 .2 .3 .4 .55; }",
		"class kiln { inputs = (); outputs = (); " + nodes + "}",
		strings.Replace(kilnXDSL, ".9 .1", ".9"+strings.Repeat(" \n", 1<<20)+".1", 1),
		strings.ReplaceAll(kilnBIF, " ", "\u00a0"),
		strings.ReplaceAll(kilnBIF, " ", "\xa0"),
		"/*" + strings.Repeat("licence\n", 10_000) + "*/" + kilnBIF,
		kilnHead + `probability (pot | heat, clay) { (*, *) .45 .55; (*, red) .7 .3; (low, *) .8 .2; (low, red) 1 0; (low, grey) .9 .1; (high, grey) .6 .4; }`,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			if got := read(t, strings.ReplaceAll(text, "\n", end)); !reflect.DeepEqual(got, want) {
				t.Errorf("%.60q gives %v", text, got)
			}
		}
	}
}

func TestPropertiesAreFreeText(t *testing.T) {
	want := read(t, kilnBIF)
	for _, property := range []string{
		"from = https://kilns.test/a ;", "share = //host/folder;", "files = in/*.csv;", `bore = 5" ;`, `title = "a; b";`,
		"at =\n (1, 2);", "x // a remark; with a semicolon\n;", "x /* ; */;", "owner = it's {ours};",
	} {
		text := strings.Replace(kilnBIF, "\n (low, red)", " default .5 .5; property "+property+"\n (low, red)", 1)
		if got := read(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v", property, got)
		}
	}
}

const binsBIF = `network n {}
variable wind speed { type discrete [ 2 ] { [0,4.5], (4.5,12] }; }
variable b { type discrete [ 2 ] { t, f }; }
probability ( wind speed ) { table 0.25, 0.75; }
probability ( b | wind speed ) { ((4.5,12]) 0.2, 0.8; ([0,4.5]) 0.6, 0.4; }`

func TestStatesWithoutQuotes(t *testing.T) {
	for _, states := range [][2]string{
		{"[0,4.5]", "(4.5,12]"}, {"(-Inf, 0]", "(0, Inf)"}, {"[0;1[", "[1;2]"}, {"very", "very high"}, {"1", "1,5"},
		{"a (b)", "a (c)"}, {"x|y", "x"}, {"*", "?"}, {"no\u00a0rain", "à"},
	} {
		m := read(t, strings.NewReplacer("[0,4.5]", states[0], "(4.5,12]", states[1]).Replace(binsBIF))
		if m.Names[1] != "wind speed="+states[0] || m.Names[2] != "wind speed="+states[1] ||
			weight(m, 0, 0).RatString() != "3/20" || weight(m, 1, 1).RatString() != "3/5" {
			t.Errorf("%q gives %v", states, m)
		}
	}
}

func TestNodesWithoutPlainData(t *testing.T) {
	m := read(t, `net {} node a { states = ("" ""); state_values = (5 7); } node b { states = ("" "" ""); state_values = (0 1 2 3); }
potential (b | a) {}`)
	noted(t, m, `without data (2), such as "b", get uniform tables`)
	if m.Names[2] != "a=7" || m.Names[5] != "b=2..3" || weight(m, 1, 2).RatString() != "1/6" {
		t.Error(m)
	}
	m = read(t, strings.Replace(kilnXDSL, "</nodes>", `<deterministic id="sold"><state id="y"/><state id="n"/>
<parents>clay</parents><resultingstates>n y n</resultingstates></deterministic></nodes>`, 1))
	if weight(m, 0, 1, 0, 1).Sign() != 0 || weight(m, 0, 1, 0, 0).RatString() != "27/400" {
		t.Error(m)
	}
}

func TestRowsThatAreOff(t *testing.T) {
	const uai = "BAYES 2 3 2 2 1 0 2 0 1 3 .33 .33 .33 6 "
	noted(t, read(t, uai+".1 .9 .2 .8 .3 .7"))
	noted(t, read(t, strings.Replace(uai, "BAYES", "MARKOV", 1)+"1 2 3 4 5 6"))
	noted(t, read(t, uai+".1 .2 .3 .9 .8 .7"), "3 of the table's 3 rows are off; they are used as written. All rows would sum to 1 with the child changing slowest")
	noted(t, read(t, "BAYES 2 2 2 1 1 0 2 .5 .5"), "warning: in: this is no Bayesian network")
	noted(t, read(t, kilnHead+"probability (pot | heat, clay) { table "+kilnRows+"; }"), "with the child changing fastest, but")
	noted(t, read(t, strings.Replace(kilnXDSL, kilnRows, "1 .9 .8 .7 .6 .45 0 .1 .2 .3 .4 .55", 1)), "with the child changing slowest")
	for _, text := range []string{kilnBIF, kilnNET, kilnXMLBIF, kilnXDSL} {
		m := read(t, strings.Replace(text, ".4", "4", 1))
		noted(t, m, `the probabilities of "pot" given heat=high, clay=grey sum to 4.6 and not to 1`)
		if !strings.HasPrefix(m.Notes[0], "warning: in:") || !strings.HasSuffix(m.Notes[0], "as written") {
			t.Error(m.Notes)
		}
	}
}

func TestUnusedEvidence(t *testing.T) {
	const uai = "BAYES 1 2 1 1 0 2 .5 .5"
	for _, c := range []struct {
		options           model.Options
		network, evidence string
		notes             []string
	}{
		{model.Options{}, "n.uai", "n.evid", []string{"n.evid is not used; to restrict"}},
		{model.Options{}, "n.uai.gz", "n.uai.evid.gz", []string{"n.uai.evid.gz is not used"}},
		{model.Options{}, "n.uai", "m.evid", nil},
		{model.Options{NoEvidence: true}, "n.uai", "n.evid", nil},
	} {
		m, err := inFolder(t, c.options, c.network, uai, c.evidence, "1 0 1")
		if err != nil || len(m.Tables) != 1 {
			t.Fatal(m, err)
		}
		noted(t, m, c.notes...)
	}
	m, err := inFolder(t, model.Options{}, "n.bif", kilnBIF, "n.evid", "1 0 1")
	if err != nil {
		t.Fatal(err)
	}
	noted(t, m, "go with UAI networks alone")
}

func TestFaultsOfNetworks(t *testing.T) {
	const (
		pot = kilnHead + "probability (pot | heat, clay) {\n"
		net = "net {}\nnode a { states = (x y); }\n"
	)
	wide, parents := "network n {}\n", ""
	for i := range 28 {
		wide += fmt.Sprintf("variable v%d { type discrete [2] {x, y}; }\n", i)
		parents += fmt.Sprint(" v", i)
	}
	refused(t, map[string]string{
		pot + "(low, *) 1 0; (high, red) 1 0; }":           `in:7: the probabilities of "pot" lack a row given heat=high, clay=grey`,
		pot + "(low, red) 1 0; }":                          "lack a row given heat=low, clay=grey",
		pot + "property function max; (low, red) 1 0; }":   "are a noisy-max table",
		pot + "(low, blue) 1 0; }":                         `in:8: expected a state of "clay", found "blue"`,
		pot + "default 1 0; property x\n(low, red) 0 1; }": `in:8: the property lacks its ";"`,
		wide + "probability (" + parents + ") {}":          "lack a row given v1=x",

		strings.Replace(kilnBIF, "(heat) { table", "(heat | pot) { default", 1):    "in:5: the network has a directed cycle: heat -> pot -> heat",
		"BAYES 3 1 1 1 3 2 2 0 2 0 1 2 1 2 1 1 1 1 1 1":                            "directed cycle: 0 -> 1 -> 2 -> 0",
		net + "node b { states = (x); } potential (a | b) {} potential (b | a) {}": "directed cycle: a -> b -> a",

		net + "continuous node c {}":                     `in:3: "c" is a node of the type "continuous"`,
		net + "utility u {}":                             `in:3: "u" is a node of the type "utility"`,
		net + "potential (a) { data = (1); }":            `in:3: the table of "a" needs 2 probabilities, and has 1`,
		net + "potential (a) { data = (1 0 0); }":        "and has more",
		net + "potential (a | b) {}":                     `in:3: the variable "b" is not defined`,
		net + `potential (a) { model_data = (b == 1); }`: "is an expression",
		net + "potental (a) {}":                          `did you mean "potential"?`,
		"net old { }":                                    "GeNIe's old DSL",

		strings.Replace(kilnXMLBIF, "nature", "decision", 1):         `in:5: "heat" is a node of the type "decision"`,
		strings.Replace(kilnXMLBIF, "<GIVEN>clay</GIVEN>", "", 1):    `in:9: the table of "pot" needs 4 probabilities, and has 12`,
		strings.Replace(kilnXMLBIF, "<GIVEN>clay", "<GIVEN>cley", 1): `did you mean "clay"?`,
		strings.Replace(kilnXDSL, ".9 ", "\n\n0,9 ", 1):              `in:6: "0,9" is no entry`,
		"<smile><nodes>\n<noisymax id='n'/>":                         `in:2: "n" is a node of the type "noisymax"`,
		"<smile><dynamic/>":                                          "a dynamic network",
		kilnXDSL + kilnXDSL:                                          "a second root",
		"<?xml version='1.0' encoding='Klingon'?><smile/>":           "this encoding is unknown",
	})
}

func TestDeclaredEncodings(t *testing.T) {
	for _, c := range []struct {
		declared string
		encoding encoding.Encoding
		name     string
	}{
		{"Shift_JIS", japanese.ShiftJIS, "表ソ"},
		{"ISO-2022-JP", japanese.ISO2022JP, "温度"},
		{"GB2312", simplifiedchinese.GBK, "温度"},
		{"EUC-KR", korean.EUCKR, "온도"},
		{"windows-1251", charmap.Windows1251, "жар"},
		{"IBM850", charmap.CodePage850, "Wärme"},
		{"ISO-8859-1", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "жар"}, // saved again by an editor
	} {
		text, err := c.encoding.NewEncoder().String(`<?xml version="1.0" encoding="` + c.declared + `"?>` + strings.ReplaceAll(kilnXDSL, "heat", c.name))
		if err != nil {
			t.Fatal(err)
		}
		if m, err := model.Read(strings.NewReader(text), "in", model.Options{}); err != nil || m.Names[1] != c.name+"=low" {
			t.Errorf("%s: %v, %v", c.declared, m, err)
		}
	}
}
