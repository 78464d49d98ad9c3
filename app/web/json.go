package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

const (
	maxBody      = 1 << 20
	maxBatchBody = 8 << 20
	// maxForm also bounds the JSON that anyone may post without signing in.
	maxForm = 64 << 10
	// maxValues bounds what a body can grow to in memory, where a value takes more room than in JSON.
	maxValues = 500_000
)

func (x *exchange) body(limit int64) ([]byte, error) {
	tooLong := func() error {
		if limit < maxBody {
			return tooLarge("the body is larger than %d KiB", limit>>10)
		}
		return tooLarge("the body is larger than %d MiB", limit>>20)
	}
	if x.r.ContentLength > limit {
		return nil, tooLong()
	}
	body, err := io.ReadAll(http.MaxBytesReader(x.w, x.r.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLong()
	} else if err != nil {
		return nil, invalid("the body was cut short")
	}
	return body, nil
}

// object returns a body that holds a JSON object within the limits, or is empty.
func (x *exchange) object(limit int64) ([]byte, error) {
	body, err := x.body(limit)
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF")))
	switch {
	case err != nil || len(body) == 0:
		return nil, err
	case body[0] != '{' || !utf8.Valid(body):
		return nil, invalid("the body must be one JSON object in UTF-8")
	}
	return body, checkShape(body)
}

// checkShape bounds a document before a decoder builds it.
func checkShape(document []byte) error {
	depth, values, inString := 0, 0, false
	for i := 0; i < len(document); i++ {
		switch c := document[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '{' || c == '[':
			if depth, values = depth+1, values+1; depth > domain.MaxNesting {
				return invalid("the JSON is nested deeper than %d levels", domain.MaxNesting)
			}
		case c == '}' || c == ']':
			depth--
		case c == ',':
			values++
		}
	}
	if values > maxValues {
		return tooLarge("the JSON holds more than %d values", maxValues)
	}
	return nil
}

// readJSON decodes the body. An empty one is an object without fields.
func readJSON[T any](x *exchange, limit int64) (request T, _ error) {
	body, err := x.object(limit)
	if err != nil || body == nil {
		return request, err
	}
	return decode[T](body)
}

// decode refuses unknown fields, so that a typo never weakens a link. Its errors quote no value.
func decode[T any](document []byte) (request T, _ error) {
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.DisallowUnknownFields()
	decoder.UseNumber()
	err := decoder.Decode(&request)
	if err == nil {
		if decoder.InputOffset() < int64(len(document)) {
			return request, invalid("the body must be one JSON object, with nothing after it")
		}
		return request, nil
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return request, invalid("%s must be %s", cmp.Or(strings.TrimPrefix(mismatch.Field, "LinkOptions."), "it"), describeType(mismatch.Type))
	}
	if _, ok := errors.AsType[*time.ParseError](err); ok || strings.HasPrefix(err.Error(), "Time.UnmarshalJSON") {
		return request, invalid("a time must be in RFC 3339 form, such as 2030-01-31T09:00:00Z")
	}
	if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
		return request, invalid("there is no option %.40s", name)
	}
	return request, invalid("the body is not valid JSON")
}

func describeType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "a string"
	case reflect.Slice:
		return "an array"
	case reflect.Int, reflect.Int64:
		return "a whole number"
	default:
		return "an object"
	}
}

// json takes any value that package json can encode.
func (x *exchange) json(status int, value any) error {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false) // so that a URL can be copied from the output
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return x.send(status, "application/json", body.Bytes())
}

// answer sends a use case's result, or passes its error on.
func answer[T any](x *exchange, status int, result T, err error) error {
	if err != nil {
		return err
	}
	return x.json(status, result)
}

// answerPage sends one page of a list, under its name.
func answerPage[T any](x *exchange, name string, list func(service.Page) ([]T, string, error)) error {
	page, err := x.page()
	if err != nil {
		return err
	}
	items, next, err := list(page)
	return answer(x, http.StatusOK, map[string]any{name: items, "next": next}, err)
}

// acknowledge answers a request that has no result.
func (x *exchange) acknowledge(status int, err error) error {
	if err == nil && status == http.StatusNoContent {
		x.w.WriteHeader(status)
		return nil
	}
	return answer(x, status, map[string]bool{"ok": true}, err)
}
