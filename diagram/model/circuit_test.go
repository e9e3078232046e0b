package model_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
)

type values = func(name string) bool

func choose(condition, then, otherwise bool) bool {
	return condition && then || !condition && otherwise
}

func TestYosysCells(t *testing.T) {
	const head = ".model m\n.inputs C D E R S\n"
	for cell, next := range map[string]func(values) bool{
		"$_FF_":          func(is values) bool { return is("D") },
		"$_DLATCH_N_":    func(is values) bool { return is("D") },
		"$_DFFE_PN_":     func(is values) bool { return choose(is("E"), is("Q"), is("D")) },
		"$_DFF_NP1_":     func(is values) bool { return is("R") || is("D") },
		"$_SDFFE_PN0P_":  func(is values) bool { return is("R") && choose(is("E"), is("D"), is("Q")) },
		"$_SDFFCE_PN0P_": func(is values) bool { return choose(is("E"), is("R") && is("D"), is("Q")) },
		"$_DFFSRE_PNPP_": func(is values) bool { return !is("R") && (!is("S") || choose(is("E"), is("D"), is("Q"))) },
		"$_ALDFFE_PPN_":  func(is values) bool { return choose(is("R"), is("S"), choose(is("E"), is("Q"), is("D"))) },
		"$_SR_PN_":       func(is values) bool { return is("R") && (is("S") || is("Q")) },
	} {
		m := read(t, head+".subckt "+cell+" C=C D=D E=E R=R S=S L=R AD=S Q=Q")
		means(t, m, "C,D,E,R,S,Q", next)
		noted(t, m, "the latches (1) are cut")
	}
	for cell, y := range map[string]func(values) bool{
		"$_ORNOT_": func(is values) bool { return is("E") || !is("R") },
		"$_NMUX_":  func(is values) bool { return !choose(is("S"), is("R"), is("E")) },
		"$_AOI3_":  func(is values) bool { return (!is("E") || !is("R")) && !is("C") },
		"$_OAI4_":  func(is values) bool { return !is("E") && !is("R") || !is("C") && !is("D") },
	} {
		means(t, read(t, head+".outputs y\n.gate "+cell+" A=E B=R C=C D=D S=S Y=y"), "C,D,E,R,S", y)
	}
}

const cellsBLIF = `.model ram
.inputs address
.outputs data spare
.blackbox
.end
.model top
.inputs a
.outputs y
.subckt mystery in=d out=m tied=$true
.subckt ram address=n data=d spare=unconn
.names a n
0 1
.names d m y
11 1
`

func TestCellsAreCut(t *testing.T) {
	m := read(t, cellsBLIF)
	means(t, m, "a,d,m", func(is values) bool { return is("d") && is("m") }, func(is values) bool { return is("d") },
		func(values) bool { return true }, func(is values) bool { return !is("a") })
	noted(t, m, "undefined cells (2) are cut: what they drive are inputs (2)")
	if got := outputNames(m); !slices.Equal(got, []string{"y", "mystery#1.in", "mystery#1.tied", "ram#2.address"}) {
		t.Error(got)
	}
	if spaced := read(t, strings.ReplaceAll(cellsBLIF, " ", "\u00a0")); !reflect.DeepEqual(spaced, m) {
		t.Error(spaced)
	}
	refused(t, map[string]string{".model m\n.subckt $_DFFE_PP_ D=d Q=q": "in:2: the cell $_DFFE_PP_ lacks its pin E"})
}

func TestSymbolsWithSeveralNames(t *testing.T) {
	const text = "aag 4 3 1 2 0\n2\n4\n6\n8 2\n4\n6\ni0 clk tick\ni1 bit 0\ni2 bit 1\nl0 full q\no0 done ready\no1 q\n"
	for _, end := range []string{"\n", "\r\n", "\r"} {
		m := read(t, strings.ReplaceAll(text, "\n", end))
		if want := map[int][]string{1: {"clk", "tick"}, 4: {"full", "q"}}; m.Names[1] != "clk tick" || !reflect.DeepEqual(m.Legend.Aliases, want) {
			t.Errorf("%q: %v, %v", end, m.Names, m.Legend)
		}
		for root, want := range map[string]diagram.Lit{"done ready": 2, "ready": 2, "q": 3, "full_next": 1, "q_next": 1} {
			if one, err := m.Select(root); err != nil || one.Outputs[0].Lit != want {
				t.Errorf("root %s: %v, %v", root, one, err)
			}
		}
	}
	if m, err := model.Read(strings.NewReader("aag 1 1 0 1 0\n2\n2\ni0 x"), "in", model.Options{}); err != nil || m.Legend != nil {
		t.Error(m, err)
	}
}
