package domain

import (
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxNesting is how deep objects and arrays may go in a token. The claims
// themselves are the first level, and the app claims the second.
const MaxNesting = 32

// A jsonReader reads what encoding/json reads, several times faster, but refuses
// what two parsers might read differently: duplicate keys, invalid UTF-8, lone
// surrogates and deep nesting. A fault sticks and ends the input, so callers
// ask only once, with finished.
type jsonReader struct {
	in     []byte
	at     int
	depth  int
	failed bool
}

// parseJSON reads a whole document, with numbers as json.Number.
func parseJSON(document []byte) (value any, ok bool) {
	r := jsonReader{in: document}
	value = r.value()
	return value, r.finished()
}

func (r *jsonReader) require(ok bool) {
	if !ok {
		r.failed, r.at = true, len(r.in)
	}
}

func (r *jsonReader) finished() bool {
	r.peek()
	return !r.failed && r.at == len(r.in)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (r *jsonReader) peek() byte {
	for ; r.at < len(r.in); r.at++ {
		if c := r.in[r.at]; c > ' ' || c != ' ' && c != '\t' && c != '\n' && c != '\r' {
			return c
		}
	}
	return 0
}

// take consumes c if it is the very next byte.
func (r *jsonReader) take(c byte) bool {
	if r.at < len(r.in) && r.in[r.at] == c {
		r.at++
		return true
	}
	return false
}

// mark consumes c if it comes next after white space.
func (r *jsonReader) mark(c byte) bool {
	r.peek()
	return r.take(c)
}

// word consumes text if it comes next after white space.
func (r *jsonReader) word(text string) bool {
	if r.peek() != text[0] || string(r.in[r.at:min(r.at+len(text), len(r.in))]) != text {
		return false
	}
	r.at += len(text)
	return true
}

// open enters an object or array and reports whether it has a first member.
func (r *jsonReader) open(start, end byte) bool {
	r.require(r.mark(start) && r.depth < MaxNesting)
	if r.failed || r.mark(end) {
		return false
	}
	r.depth++
	return true
}

// next reports whether another member follows, and otherwise leaves the object or array.
func (r *jsonReader) next(end byte) bool {
	if r.mark(',') {
		return true
	}
	r.require(r.take(end))
	r.depth--
	return false
}

// name reads a member's key and its colon.
func (r *jsonReader) name() []byte {
	name := r.string()
	r.require(r.mark(':'))
	return name
}

func (r *jsonReader) value() any {
	switch c := r.peek(); {
	case c == '"':
		return string(r.string())
	case c == '{':
		return r.object()
	case c == '[':
		items := []any{}
		for more := r.open('[', ']'); more; more = r.next(']') {
			items = append(items, r.value())
		}
		return items
	case r.word("true"):
		return true
	case r.word("false"):
		return false
	case r.word("null"):
		return nil
	default:
		return json.Number(r.number())
	}
}

func (r *jsonReader) object() map[string]any {
	members := make(map[string]any)
	for more := r.open('{', '}'); more; more = r.next('}') {
		name := string(r.name())
		_, duplicate := members[name]
		r.require(!duplicate)
		members[name] = r.value()
	}
	return members
}

// number returns a number's text.
func (r *jsonReader) number() []byte {
	start := r.at
	r.take('-')
	if !r.take('0') {
		r.digits()
	}
	if r.take('.') {
		r.digits()
	}
	if r.take('e') || r.take('E') {
		_ = r.take('+') || r.take('-')
		r.digits()
	}
	return r.in[start:r.at]
}

func (r *jsonReader) digits() {
	end := r.at
	for end < len(r.in) && '0' <= r.in[end] && r.in[end] <= '9' {
		end++
	}
	found := end > r.at
	r.at = end
	r.require(found)
}

func (r *jsonReader) integer() int64 {
	r.peek()
	n, err := strconv.ParseInt(string(r.number()), 10, 64)
	r.require(err == nil)
	return n
}

// string returns a string's content, which may point into the input.
func (r *jsonReader) string() []byte {
	r.require(r.mark('"'))
	rest := r.in[r.at:]
	for i, c := range rest {
		if c == '"' {
			r.at += i + 1
			return rest[:i]
		}
		if !isPlainJSON(c) {
			break
		}
	}
	return r.escapedString()
}

// isPlainJSON reports whether c is a whole character that stands for itself in a string.
func isPlainJSON(c byte) bool {
	return ' ' <= c && c < utf8.RuneSelf && c != '"' && c != '\\'
}

// escapedString is the slow way through a string, for escapes and text beyond ASCII.
func (r *jsonReader) escapedString() []byte {
	var text []byte
	for !r.failed && !r.take('"') {
		if r.take('\\') {
			text = utf8.AppendRune(text, r.escape())
			continue
		}
		char, size := utf8.DecodeRune(r.in[r.at:])
		r.at += size
		r.require(char >= ' ' && (char != utf8.RuneError || size > 1))
		text = utf8.AppendRune(text, char)
	}
	return text
}

// The short escapes: each letter stands for the character at the same index.
const (
	jsonEscapeLetters = `"\/bfnrt`
	jsonEscapedChars  = "\"\\/\b\f\n\r\t"
)

// escape reads what follows a backslash.
func (r *jsonReader) escape() rune {
	if r.at < len(r.in) {
		if i := strings.IndexByte(jsonEscapeLetters, r.in[r.at]); i >= 0 {
			r.at++
			return rune(jsonEscapedChars[i])
		}
	}
	char := r.codeUnit()
	if utf16.IsSurrogate(char) {
		r.require(r.take('\\'))
		char = utf16.DecodeRune(char, r.codeUnit())
		r.require(char != utf8.RuneError)
	}
	return char
}

// codeUnit reads "u" and four hex digits.
func (r *jsonReader) codeUnit() rune {
	const digits = 4
	if r.require(r.take('u') && r.at+digits <= len(r.in)); r.failed {
		return 0
	}
	unit, err := strconv.ParseUint(string(r.in[r.at:r.at+digits]), 16, 16)
	r.at += digits
	r.require(err == nil)
	return rune(unit)
}
