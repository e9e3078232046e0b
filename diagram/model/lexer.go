package model

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/strata-dd/strata/diagram/internal/text"
)

// maxLine bounds a line, so that a file without line ends is refused long before it is read through.
const maxLine = 8 << 20

// A syntax is what sets the tokens of one format apart. All have the comments of C++.
type syntax struct {
	symbols   string   // the characters that end a word
	operators []string // the symbols of several characters, the longer ones first
	quotes    string   // the characters that open a string
	escapes   bool     // a backslash in a string takes the next character as it is
	percent   bool     // a percent sign begins a comment too
}

// A lexer cuts UVL, BIF or NET into tokens, and skips their comments.
type lexer struct {
	*source
	syntax
	token
	started   bool
	lineStart int64 // the offset of the cursor's line
	allowance int64 // the bytes by which a line may pass maxLine
	raw       []byte
}

type token struct {
	kind tokenKind
	text string
	// indent is the token's column if it is the first of its line, and else -1.
	indent int
	// gap stands for what lies before the token: nothing, a space, or the one blank beyond ASCII that is there.
	gap string
}

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	quotedToken
	symbolToken
	longToken // a word or a string that is too long for a name
)

// newLexer reads the first token.
func newLexer(s *source, syntax syntax) *lexer {
	l := &lexer{source: s, syntax: syntax}
	l.next()
	return l
}

// allowTable lets one line hold a table, beside all else.
func (l *lexer) allowTable(entries int) {
	const writtenEntryBytes = 64 // with all the digits of a double, and its share of the row's states
	l.allowance += writtenEntryBytes * int64(entries)
}

// next moves to the next token. The source's line becomes that of the token.
func (l *lexer) next() {
	l.token = token{}
	l.indent, l.gap = l.skip()
	c, more := l.peek()
	if !more {
		l.indent = 0
		return
	}
	switch l.line, l.raw = l.cursor, l.raw[:0]; {
	case strings.IndexByte(l.quotes, c) >= 0:
		l.kind = quotedToken
		l.quoted(c)
	case strings.IndexByte(l.symbols, c) >= 0:
		l.kind = symbolToken
		l.symbol(c)
	default:
		l.kind = wordToken
		l.unquoted()
	}
	if l.text = text.String(l.raw); len(l.raw) > text.MaxName {
		l.kind = longToken
	}
}

func (l *lexer) symbol(first byte) {
	for _, operator := range l.operators {
		if operator[0] == first && l.at(operator) {
			l.take(len(operator))
			return
		}
	}
	l.take(1)
}

func (l *lexer) unquoted() {
	for c, more := l.peek(); more && c > ' ' && strings.IndexByte(l.symbols, c) < 0 && !l.atComment(c); c, more = l.peek() {
		size := 1
		if c >= utf8.RuneSelf {
			var blank bool
			if size, blank = l.wide(); blank {
				return
			}
		}
		l.take(size)
	}
}

// wide returns the size of the character beyond ASCII that is at the cursor, and whether it is a blank.
// Text that is copied from a page has no-break spaces.
func (l *lexer) wide() (size int, blank bool) {
	const latin1NoBreakSpace = 0xa0
	ahead := l.Ahead(utf8.UTFMax)
	c, size := utf8.DecodeRune(ahead)
	return size, unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' || size == 1 && ahead[0] == latin1NoBreakSpace
}

func (l *lexer) quoted(quote byte) {
	start := l.cursor
	l.Advance(1)
	for c, more := l.peek(); c != quote; c, more = l.peek() {
		if !more {
			l.FailAt(start, "the string that begins here has no closing %c", quote)
			return
		}
		if l.escapes && c == '\\' && (l.at(`\\`) || l.at(`\"`) && !l.at("\\\";\n") && !l.at("\\\";\r")) { // a path may end in one
			l.Advance(1)
		}
		l.take(1)
	}
	l.Advance(1)
}

// take adds bytes to the token, as long as that could be a name. It counts the lines, and bounds them.
func (l *lexer) take(n int) {
	for range n {
		c, _ := l.peek()
		if l.Advance(1); len(l.raw) <= text.MaxName {
			l.raw = append(l.raw, c)
		}
		if c == '\n' || c == '\r' && !l.at("\n") {
			l.cursor++
			l.lineStart = l.Offset()
		}
	}
	if l.Offset()-l.lineStart > maxLine+l.allowance {
		l.FailAt(l.cursor, "the line is longer than the limit of %d MiB", maxLine>>20)
	}
}

// skip passes over blanks and comments, and returns the indent and the gap of what follows.
func (l *lexer) skip() (indent int, gap string) {
	const tabStop = 8
	leading := !l.started // blanks after a comment do not indent
	if l.started = true; !leading {
		indent = -1
	}
	for c, more := l.peek(); more; c, more = l.peek() {
		size, blank := 1, c <= ' '
		if c >= utf8.RuneSelf {
			size, blank = l.wide()
		}
		switch {
		case c == '\n' || c == '\r':
			indent, leading = 0, true
		case c == '\t' && leading:
			indent += tabStop - indent%tabStop
		case blank && leading:
			indent++
		case blank:
		case l.atComment(c):
			l.comment()
			leading, gap = false, " "
			continue
		default:
			return indent, gap
		}
		if c >= utf8.RuneSelf && gap == "" {
			gap = text.String(l.Ahead(size)[:size])
		} else {
			gap = " "
		}
		l.take(size)
	}
	return indent, gap
}

// atComment takes the byte at the cursor.
func (l *lexer) atComment(c byte) bool {
	return c == '/' && (l.at("//") || l.at("/*")) || c == '%' && l.percent
}

func (l *lexer) comment() {
	if !l.at("/*") {
		for c, more := l.peek(); more && c != '\n' && c != '\r'; c, more = l.peek() {
			l.take(1)
		}
		return
	}
	start := l.cursor
	for l.Advance(2); !l.at("*/"); l.take(1) {
		if _, more := l.peek(); !more {
			l.FailAt(start, "the comment that begins here has no closing */")
			return
		}
	}
	l.Advance(2)
}

// is reports whether the token is a keyword or a symbol.
func (l *lexer) is(s string) bool { return l.kind != quotedToken && l.text == s }

func (l *lexer) accept(s string) bool {
	found := l.is(s)
	if found {
		l.next()
	}
	return found
}

func (l *lexer) expect(s string) {
	if !l.accept(s) {
		l.unexpected(`"` + s + `"`)
	}
}

// unexpected fails, and suggests one of the keywords if the token is nearly that. From then on there are no tokens.
func (l *lexer) unexpected(wanted string, keywords ...string) {
	switch l.kind {
	case endToken:
		l.fail("expected %s, found the end of the file", wanted)
	case longToken:
		l.fail("expected %s, found text of over %d bytes", wanted, text.MaxName)
	default:
		l.fail("expected %s, found %s%s", wanted, text.Quote([]byte(l.text)), suggestion(l.text, keywords...))
	}
	l.next()
}

// suggestion returns the end of a message about a word that may be a misspelling, or "".
func suggestion(word string, keywords ...string) string {
	if near := text.Nearest(word, keywords...); near != "" && near != word {
		return "; did you mean " + strconv.Quote(near) + "?"
	}
	return ""
}

func (l *lexer) more() bool { return l.kind != endToken && l.ok() }

func (t token) isName() bool { return (t.kind == wordToken || t.kind == quotedToken) && t.text != "" }

// identifier reads a word or a string.
func (l *lexer) identifier(what string) string {
	name := l.text
	if !l.isName() {
		l.unexpected(what)
	}
	l.next()
	return name
}
