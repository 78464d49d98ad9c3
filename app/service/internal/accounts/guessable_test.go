package accounts

import (
	"errors"
	"testing"
)

func TestGuessablePasswords(t *testing.T) {
	personal := []string{"annabel von oberbach", "annabel.oberbach@example.com", ""}
	for password, want := range map[string]error{
		"correct horse battery":         nil,
		"annabel von oberbach rides on": nil,
		"abracadabra, abra":             nil,
		"annabel von oberbach":          errPersonal,
		"annabelvonoberbach":            errPersonal,
		"annabel.oberbach@example.com":  errPersonal,
		"annabel.oberbach":              errPersonal,
		"aaaaaaaaaaaaaaa":               errRepetitive,
		"passwordpassword":              errRepetitive,
		"password password":             errRepetitive,
		"abcdabcdabcdabc":               errRepetitive,
		"あいうあいうあいうあいうあいう":               errRepetitive,
		"               ":               errRepetitive,
		"a              ":               errRepetitive,
	} {
		if got := checkGuessable(password, personal); !errors.Is(got, want) {
			t.Errorf("%q: got %v, want %v", password, got, want)
		}
	}
}
