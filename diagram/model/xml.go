package model

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/strata-dd/strata/diagram/internal/text"
)

// maxXMLToken bounds a tag, a comment or a run of text, which the decoder holds whole.
const maxXMLToken = 1 << 20

// A document is the base of every reader of XML. It walks the elements in constant memory, in the encoding that
// the file declares. The decoder knows the five entities of XML itself, and neither reads a DTD nor fetches anything.
type document struct {
	*source
	decoder *xml.Decoder
	in      *bufio.Reader // the text in UTF-8. The decoder takes it byte by byte, and so has none left after a tag
	last    [2]byte       // the bytes that it took last
	taken   int           // bytes, for the current token
	depth   int
}

func newDocument(s *source) *document {
	d := &document{source: s, in: bufio.NewReader(rawText{s})}
	d.decoder = xml.NewDecoder(d)
	d.decoder.CharsetReader = d.recode
	return d
}

// rawText reads what is left of a source.
type rawText struct{ *source }

func (r rawText) Read(buffer []byte) (int, error) {
	n := copy(buffer, r.Ahead(1))
	if r.Advance(n); n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// recode follows the declaration of an encoding, unless the file's first bytes have shown it to be Unicode.
func (d *document) recode(charset string, _ io.Reader) (io.Reader, error) {
	name := strings.ToLower(charset)
	if d.Unicode() || strings.HasPrefix(name, "utf") && name != "utf-7" {
		return d, nil
	}
	d.decoder.CharsetReader = nil // a file has one declaration
	// The web's names come first, since they take Latin-1 for Windows-1252, as the files that declare it do.
	e, err := htmlindex.Get(name)
	if err != nil || e == encoding.Replacement {
		e, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || e == nil {
		return nil, errors.New("this encoding is unknown; save the file as UTF-8")
	}
	d.in = bufio.NewReader(e.NewDecoder().Reader(d.in))
	return d, nil
}

// ReadByte gives the decoder the text.
func (d *document) ReadByte() (byte, error) {
	if d.taken++; d.taken > maxXMLToken {
		return 0, fmt.Errorf("a tag or a text has over %d bytes", maxXMLToken)
	}
	if string(d.last[:]) == "<!" && d.taken <= len("<!-") {
		// aGrUM has written comments with single dashes. Without the first, the decoder skips one as a directive.
		if ahead, _ := d.in.Peek(2); string(ahead) == "- " {
			_, _ = d.in.Discard(1)
		}
	}
	c, err := d.in.ReadByte()
	if err == nil {
		d.pass(c)
	}
	return c, err
}

// Read is there for the decoder's signature, which calls ReadByte alone.
func (d *document) Read([]byte) (int, error) { return 0, errors.ErrUnsupported }

func (d *document) pass(c byte) {
	if c == '\r' || c == '\n' && d.last[1] != '\r' {
		d.cursor++
	}
	d.last = [2]byte{d.last[1], c}
}

// walk reads to the end of the current element. It calls visit for each child, which must read to the end of that
// child, and between for the text around them.
func (d *document) walk(visit func(xml.StartElement), between func([]byte)) {
	if d.depth++; d.depth > maxNesting {
		d.fail("the model is nested more than %d deep", maxNesting)
	}
	defer func() { d.depth-- }()
	for d.ok() {
		d.taken = 0
		token, err := d.decoder.Token()
		d.line = d.cursor
		switch t := token.(type) {
		case xml.StartElement:
			d.charge(held(t)) // until its end
			visit(t)
			d.charge(-held(t))
		case xml.EndElement:
			return
		case xml.CharData:
			between(t)
		case nil:
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				d.fail("the XML is not well formed: %.200s", syntax.Msg)
			} else if !errors.Is(err, io.EOF) {
				d.fail("%.200s", strings.TrimPrefix(err.Error(), "xml: "))
			}
			return
		}
	}
}

func held(e xml.StartElement) (bytes int) {
	for _, a := range e.Attr {
		bytes += 2*literalBytes + len(a.Name.Space) + len(a.Name.Local) + len(a.Value)
	}
	return bytes + len(e.Name.Space) + len(e.Name.Local)
}

// children is walk that returns the text between the children, as far as that could be a name.
func (d *document) children(visit func(xml.StartElement)) (content string) {
	d.walk(visit, func(piece []byte) {
		content += string(piece[:min(len(piece), max(0, text.MaxName+1-len(content)))])
	})
	return content
}

func (d *document) skip(xml.StartElement) { d.children(d.skip) }

// leaf refuses a child of an element that is to have only text.
func (d *document) leaf(e xml.StartElement) { d.fail("expected text, found <%.40s>", e.Name.Local) }

// content reads an element whose text is a name.
func (d *document) content() string {
	content := d.children(d.leaf)
	if len(content) > text.MaxName {
		d.fail("a name has over %d bytes", text.MaxName)
	}
	return strings.TrimSpace(content)
}

// words reads an element whose text is a list. That may be of any length, so its plain part goes past the decoder.
func (d *document) words(use func(word string)) {
	split := func(piece []byte) {
		for word := range bytes.FieldsSeq(piece) {
			if d.ok() {
				use(text.String(word))
			}
		}
	}
	for empty := string(d.last[:]) == "/>"; !empty && d.ok(); {
		piece, _ := d.in.Peek(d.in.Size())
		if markup := bytes.IndexAny(piece, "<&"); markup >= 0 {
			piece = piece[:markup]
		}
		if piece = piece[:bytes.LastIndexAny(piece, " \t\r\n")+1]; len(piece) == 0 {
			break
		}
		for line := range bytes.Lines(piece) {
			d.line = d.cursor
			split(line)
			for _, c := range line {
				d.pass(c)
			}
		}
		_, _ = d.in.Discard(len(piece))
	}
	d.walk(d.leaf, split)
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
