package accounts

import (
	"slices"
	"strings"

	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
)

var (
	errPersonal   = reject.Invalid.Rule("password_personal", "password must not be the account's name or address")
	errRepetitive = reject.Invalid.Rule("password_repetitive", "password must not be a mere repetition")
)

// checkGuessable rejects a password that is long enough, but easy to guess.
// The password comes folded, as do the names and addresses of its account. Spaces make no difference.
func checkGuessable(password string, personal []string) error {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	password = squeeze(password)
	isPassword := func(text string) bool {
		local, _, _ := strings.Cut(text, "@")
		return squeeze(text) == password || squeeze(local) == password
	}
	switch {
	case isRepetition([]rune(password)):
		return errRepetitive
	case slices.ContainsFunc(personal, isPassword):
		return errPersonal
	}
	return nil
}

// isRepetition reports whether the text is empty, or one part of it said twice or more. The last time may be cut short.
func isRepetition(text []rune) bool {
	for period := 1; period <= len(text)/2; period++ {
		if slices.Equal(text[period:], text[:len(text)-period]) {
			return true
		}
	}
	return len(text) < 2
}
