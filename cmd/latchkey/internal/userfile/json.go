package userfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// A Member is one value of a JSON array or object, not yet decoded.
type Member struct {
	// Name is empty in an array.
	Name string
	Line int
	text string
}

// ReadJSON reads a file that holds one JSON value. It refuses a name that is repeated
// in an object, since only one of the two would count.
func ReadJSON(in io.Reader) (Member, error) {
	text, err := readText(in)
	if err != nil {
		return Member{}, err
	}
	if strings.TrimSpace(text) == "" {
		return Member{}, errors.New("line 1: the file is empty")
	}
	if fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		return Member{}, fmt.Errorf("line %d: this is not valid JSON: look for a comment, a final comma, a wrong kind of quote or a missing end", lineAt(text, int(fault.Offset)-1))
	}
	root := Member{Line: 1, text: text}
	return root, root.checkNames(1)
}

func (m Member) checkNames(depth int) error {
	members, isObject := m.Members()
	if len(members) > 0 && depth > domain.MaxNesting {
		return m.Errorf("the JSON is nested deeper than %d levels", domain.MaxNesting)
	}
	seen := map[string]bool{}
	for _, member := range members {
		if isObject && seen[member.Name] {
			return member.Errorf("a name is repeated in its object")
		}
		seen[member.Name] = true
		if err := member.checkNames(depth + 1); err != nil {
			return err
		}
	}
	return nil
}

// Members returns the values of an array or an object, and none for anything else.
func (m Member) Members() (members []Member, isObject bool) {
	if !strings.ContainsAny(m.text, "{[") {
		return nil, false
	}
	// The text is known to be valid, so nothing here fails.
	decoder := json.NewDecoder(strings.NewReader(m.text))
	opening, _ := decoder.Token()
	isObject = opening == json.Delim('{')
	for line, counted := m.Line, 0; (isObject || opening == json.Delim('[')) && decoder.More(); {
		var name string
		if isObject {
			token, _ := decoder.Token()
			name, _ = token.(string)
		}
		var raw json.RawMessage
		_ = decoder.Decode(&raw)
		start := int(decoder.InputOffset()) - len(raw)
		line, counted = line+strings.Count(m.text[counted:start], "\n"), start
		members = append(members, Member{name, line, m.text[start:][:len(raw)]})
	}
	return members, isObject
}

// Errorf returns an error that names the member's line.
func (m Member) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", m.Line, fmt.Sprintf(format, args...))
}

// Fields decodes an object. Each target is a pointer for [json.Unmarshal], or a *Member.
// Names match in any letter case; one without a target is an error, as is a required one that is missing.
func (m Member) Fields(targets map[string]any, required ...string) error {
	members, isObject := m.Members()
	if !isObject {
		return m.Errorf("an object must be here")
	}
	seen := map[string]bool{}
	for _, member := range members {
		name := strings.ToLower(trim(member.Name))
		target, known := targets[name]
		if !known || seen[name] {
			return member.Errorf("a field is unknown or repeated: the fields are %s", strings.Join(slices.Sorted(maps.Keys(targets)), ", "))
		}
		seen[name] = true
		if whole, ok := target.(*Member); ok {
			*whole = member
		} else if json.Unmarshal([]byte(member.text), target) != nil {
			return member.Errorf("%s has the wrong type or form", name)
		}
	}
	for _, name := range required {
		if !seen[name] {
			return m.Errorf("%s is missing", name)
		}
	}
	return nil
}

// A Time is RFC 3339 text or Unix seconds. Null is the zero time.
type Time struct{ time.Time }

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Time) UnmarshalJSON(raw []byte) error {
	const year9999 = 253_402_300_799
	var seconds *float64
	if json.Unmarshal(raw, &seconds) != nil || seconds == nil {
		err := t.Time.UnmarshalJSON(raw)
		t.Time = t.UTC().Truncate(time.Second)
		return err
	}
	if *seconds < 0 || *seconds > year9999 {
		return errors.New("not a time in seconds")
	}
	t.Time = time.Unix(int64(*seconds), 0).UTC()
	return nil
}
