package accounts

import (
	"cmp"

	"github.com/latchkey-kit/latchkey/app/service/internal/password"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
)

// defaultPageMin is the fewest characters in a password that is set on a page, unless the operator says otherwise.
const defaultPageMin = 15

// ErrPasswordsOff rejects a password on a page, or for a session, where the operator has turned them off.
var ErrPasswordsOff = reject.Forbidden.Rule("passwords_off", "passwords are off here: sign in by email")

// PasswordRules say which new passwords are accepted. An empty password stands for none, and always is.
type PasswordRules struct {
	// Min is the operator's least length, or zero.
	Min int
	// Off leaves passwords to the API and the commands.
	Off bool
}

// PageMin returns the least length on a page.
func (r PasswordRules) PageMin() int { return cmp.Or(r.Min, defaultPageMin) }

// Check holds for every new password.
func (r PasswordRules) Check(secret string) error { return checkLength(secret, r.Min) }

// CheckOnPage holds for one that a person chooses in a form. The rest are the account's names and addresses.
func (r PasswordRules) CheckOnPage(secret string, personal ...string) error {
	if secret == "" {
		return nil
	} else if r.Off {
		return ErrPasswordsOff
	}
	if err := checkLength(secret, r.PageMin()); err != nil {
		return err
	}
	var folded []string
	for _, known := range personal {
		folded = append(folded, text.Spellings(text.Fold(known))...)
	}
	return checkGuessable(text.Fold(secret), folded)
}

func checkLength(secret string, least int) error {
	if err := text.CheckPassword(secret); err != nil {
		return err
	}
	if secret != "" && password.Length(secret) < least {
		return reject.Invalid.Rule("password_short", "password must have at least %d characters", least)
	}
	return nil
}
