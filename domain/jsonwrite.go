package domain

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

var (
	errJSONText    = errors.New("text must be valid UTF-8")
	errJSONNesting = fmt.Errorf("objects and arrays may nest %d deep at most", MaxNesting)
	errJSONValue   = fmt.Errorf("a value must be JSON with finite numbers, no duplicate keys and nesting of %d at most", MaxNesting)
)

// A jsonWriter writes canonical JSON, byte for byte as the PHP library does:
// keys sorted by their bytes, no spaces, and no escape that it does not make.
// A fault sticks in err.
type jsonWriter struct {
	out   []byte
	depth int
	err   error
}

func (w *jsonWriter) raw(text string) { w.out = append(w.out, text...) }

func (w *jsonWriter) integer(n int64) { w.out = strconv.AppendInt(w.out, n, 10) }

func (w *jsonWriter) value(value any) {
	switch v := value.(type) {
	case nil:
		w.raw("null")
	case bool:
		w.raw(strconv.FormatBool(v))
	case string:
		w.string(v)
	case int:
		w.integer(int64(v))
	case json.Number:
		r := jsonReader{in: []byte(v)}
		if text := r.number(); r.failed || len(text) != len(v) {
			w.err = errJSONValue
		}
		w.raw(string(v))
	case []any:
		w.members("[", "]", len(v), func(i int) { w.value(v[i]) })
	case []string:
		w.members("[", "]", len(v), func(i int) { w.string(v[i]) })
	case map[string]any:
		writeJSONObject(w, v)
	case map[string]string:
		writeJSONObject(w, v)
	default:
		w.marshalled(v)
	}
}

func writeJSONObject[V any](w *jsonWriter, object map[string]V) {
	names := slices.Sorted(maps.Keys(object))
	w.members("{", "}", len(names), func(i int) {
		w.string(names[i])
		w.raw(":")
		w.value(object[names[i]])
	})
}

// members writes an object or array. The depth limit also stops a value that holds itself.
func (w *jsonWriter) members(start, end string, count int, member func(i int)) {
	if w.depth++; w.depth > MaxNesting {
		w.err = errJSONNesting
	}
	w.raw(start)
	for i := 0; i < count && w.err == nil; i++ {
		if i > 0 {
			w.raw(",")
		}
		member(i)
	}
	w.raw(end)
	w.depth--
}

// marshalled writes any other Go value, in the shape that encoding/json gives it.
func (w *jsonWriter) marshalled(value any) {
	document, err := json.Marshal(value)
	plain, ok := parseJSON(document)
	if err != nil || !ok {
		w.err = errJSONValue
		return
	}
	w.value(plain)
}

func (w *jsonWriter) string(text string) {
	plain := 0
	for plain < len(text) && isPlainJSON(text[plain]) {
		plain++
	}
	w.raw(`"`)
	w.raw(text[:plain])
	if rest := text[plain:]; rest != "" {
		w.escaped(rest)
	}
	w.raw(`"`)
}

func (w *jsonWriter) escaped(text string) {
	if !utf8.ValidString(text) {
		w.err = errJSONText
	}
	for _, char := range text {
		switch short := strings.IndexRune(jsonEscapedChars, char); {
		case short >= 0 && char != '/':
			w.out = append(w.out, '\\', jsonEscapeLetters[short])
		case char < ' ' || char == '\u2028' || char == '\u2029':
			w.out = fmt.Appendf(w.out, `\u%04x`, char)
		default:
			w.out = utf8.AppendRune(w.out, char)
		}
	}
}
