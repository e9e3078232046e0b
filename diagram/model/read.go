package model

import (
	"bytes"
	"encoding/xml"
	"io"

	"github.com/strata-dd/strata/diagram/internal/text"
)

// Options refine [Read].
type Options struct {
	// Evidence is the path of the evidence for a UAI network. By default it is the network's own with .evid
	// added, if there is such a file.
	Evidence string
	// NoEvidence leaves that file unread.
	NoEvidence bool
}

// Recognize reports whether a file is in one of the package's formats, given the beginning of its text.
func Recognize(head []byte) bool {
	format := text.Detect(head)
	return format != nil && format != text.DIMACS || beginsXML(head) || beginsComment(head)
}

func beginsXML(head []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")) }

// beginsComment reports whether a text begins with a comment of C++, which DIMACS does not have.
func beginsComment(head []byte) bool {
	head = bytes.TrimSpace(head)
	return bytes.HasPrefix(head, []byte("//")) || bytes.HasPrefix(head, []byte("/*"))
}

// Read reads a model, which may be compressed. The content tells the format. The name is for messages, and is
// the path beside which imports and evidence are found. A reader from package input has its budget kept.
func Read(r io.Reader, name string, o Options) (*Model, error) {
	s := newSource(r, name)
	m := read(s, o)
	if err := s.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

const headBytes = 64 << 10

func read(s *source, o Options) (m *Model) {
	format := text.Detect(s.Ahead(headBytes))
	if format == nil && beginsComment(s.Ahead(headBytes)) { // which may be longer than the head
		(&lexer{source: s}).skip()
		format = text.Detect(s.Ahead(headBytes))
	}
	if o.Evidence != "" && format != text.UAI {
		s.FailAt(0, "an evidence file goes with a UAI network, and this is none")
	}
	switch format {
	case text.UVL:
		m = readUVL(s)
	case text.AIGER:
		m = readAIGER(s)
	case text.BLIF:
		m = readBLIF(s)
	case text.BIF:
		m = readBIF(s)
	case text.NET:
		m = readNET(s)
	case text.UAI:
		m = readUAI(s, o.evidence(s.name))
	case text.DIMACS:
		s.FailAt(0, "this is not UVL or another model but DIMACS, whose comments begin with c")
	default:
		if head := s.Ahead(headBytes); beginsXML(head) {
			m = readXML(s)
		} else if head = text.Beginning(head); len(head) > 0 {
			s.FailAt(0, "%s", text.Unknown(s.name, head))
		} else {
			s.FailAt(0, "the file is empty or all comments. %s", text.ListFormats())
		}
	}
	if s.ok() && len(m.States) > 0 {
		m.Notes = append(m.Notes, o.unusedEvidence(s.name, format == text.UAI)...)
	}
	return m
}

func readXML(s *source) (m *Model) {
	d := newDocument(s)
	d.children(func(root xml.StartElement) {
		if m != nil {
			d.fail("the XML is not well formed: <%.40s> is a second root", root.Name.Local)
			return
		}
		switch text.DetectRoot(root.Name.Local) {
		case text.FeatureIDE:
			m = readFeatureIDE(d)
		case text.XMLBIF:
			m = readXMLBIF(d)
		case text.XDSL:
			m = readXDSL(d)
		default:
			d.fail("%s", text.Unknown(s.name, []byte("<"+root.Name.Local+">")))
		}
	})
	if m == nil {
		s.FailAt(0, "the XML has no element. %s", text.ListFormats())
	}
	return m
}
