package domain_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/latchkey-kit/latchkey/domain"
)

// FuzzClaimsJSON holds our decoder to encoding/json: the same verdict and the same claims.
func FuzzClaimsJSON(f *testing.F) {
	_, vectors := signedVectors(f)
	for _, v := range vectors {
		f.Add([]byte(v.Canonical))
	}
	for _, payload := range unsoundPayloads {
		f.Add([]byte(payload))
	}
	f.Add([]byte(` { "nbf" : -0 , "aud" : null , "x" : ` + nestedArrays(domain.MaxNesting-1) + " ,\r\n\t" + liveClaims + " } "))
	f.Fuzz(agreesWithEncodingJSON)
}

// FuzzCanonicalJSON does the same for any value, with the claims around it kept sound.
func FuzzCanonicalJSON(f *testing.F) {
	for _, value := range []string{
		`"\ud83d\ude00\/\u00E9\ufffd� \\ud800"`, `"\b\f\n\r\t\u001f\u2028<>&"`, `[-0,1.50,1E+400,2e-3,18446744073709551616]`,
		`{"b":{},"a":[true,false,null],"":0}`, `{"a":1,"\u0061":2}`, `[1,]`, `-`, `1.`, `"\x"`, `"\u12`, nestedArrays(30), nestedArrays(31),
	} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		agreesWithEncodingJSON(t, []byte(`{"app":{"v":`+value+`},`+liveClaims+`}`))
	})
}

func agreesWithEncodingJSON(t *testing.T, document []byte) {
	var got domain.Claims
	accepted := got.UnmarshalJSON(document) == nil && string(document) != "null"
	want, sound := claimsByEncodingJSON(document)
	if accepted != sound || accepted && !reflect.DeepEqual(got, want) {
		t.Fatalf("%q\n got %v %#v\nwant %v %#v", document, accepted, got, sound, want)
	}
	if !accepted {
		return
	}
	fields := map[string]any{"sub": want.Subject, "iat": want.IssuedAt, "exp": want.ExpiresAt}
	for name, value := range map[string]any{"aud": want.Audience, "jti": want.ID, "nbf": want.NotBefore} {
		if !reflect.ValueOf(value).IsZero() {
			fields[name] = value
		}
	}
	if len(want.App) > 0 {
		fields["app"] = want.App
	}
	// Without its HTML escapes, encoding/json writes a map canonically.
	var canonical bytes.Buffer
	encoder := json.NewEncoder(&canonical)
	encoder.SetEscapeHTML(false)
	wantVerdict(t, encoder.Encode(fields), nil)
	if ours := string(must(got.Canonical())) + "\n"; ours != canonical.String() {
		t.Fatalf("\n got %swant %s", ours, &canonical)
	}
}

func claimsByEncodingJSON(document []byte) (c domain.Claims, ok bool) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(document, &fields) != nil || !utf8.Valid(document) || hasLoneSurrogate(document) || !isUnambiguous(numberDecoder(document), 1) {
		return c, false
	}
	present := func(name string) bool { return fields[name] != nil && string(fields[name]) != "null" }
	for name, into := range map[string]any{
		"sub": &c.Subject, "aud": &c.Audience, "jti": &c.ID, "iat": &c.IssuedAt, "nbf": &c.NotBefore, "exp": &c.ExpiresAt, "app": &c.App,
	} {
		if present(name) && numberDecoder(fields[name]).Decode(into) != nil {
			return c, false
		}
	}
	return c, c.Subject != "" && present("iat") && present("exp") && present("jti") == (c.ID != "") &&
		!strings.Contains(c.Subject+c.Audience+c.ID, "\x00")
}

func numberDecoder(document []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	return decoder
}

// isUnambiguous walks one valid value, and reports whether it has no duplicate key and no deep nesting.
func isUnambiguous(decoder *json.Decoder, depth int) bool {
	opening, nests := must(decoder.Token()).(json.Delim)
	if !nests {
		return true
	}
	for seen := map[json.Token]bool{}; decoder.More(); {
		if opening == '{' {
			name := must(decoder.Token())
			if seen[name] {
				return false
			}
			seen[name] = true
		}
		if !isUnambiguous(decoder, depth+1) {
			return false
		}
	}
	must(decoder.Token())
	return depth <= domain.MaxNesting
}

var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

func hasLoneSurrogate(document []byte) bool {
	for _, match := range jsonEscape.FindAllSubmatch(document, -1) {
		if match[1] != nil {
			return true
		}
	}
	return false
}
