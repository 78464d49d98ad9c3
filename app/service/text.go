package service

import (
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Fold returns the form in which names and addresses are compared: trimmed, in
// Unicode form NFKC and without letter case. A [ports.Directory] is asked in this form.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return strings.ToLower(text)
	}
	return strings.TrimSpace(norm.NFKC.String(cases.Fold().String(norm.NFKC.String(storable(strings.TrimSpace(text))))))
}

// storable replaces what a store would choke on, so that junk is not taken for an outage.
func storable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return utf8.RuneError
		}
		return r
	}, text)
}

// checkText accepts one short line of text.
func checkText(field, text string) error {
	switch {
	case strings.TrimSpace(text) == "":
		return reject(Invalid, "%s must not be empty", field)
	case len(text) > MaxNameBytes:
		return reject(Invalid, "%s is longer than %d bytes", field, MaxNameBytes)
	case storable(text) != text || strings.ContainsRune(text, utf8.RuneError):
		return reject(Invalid, "%s must be UTF-8 text without control characters", field)
	}
	return nil
}

// cleanList trims, checks and sorts a list of labels, groups or the like, and drops repeats.
func cleanList(field string, list []string) ([]string, error) {
	if len(list) > maxListEntries {
		return nil, reject(Invalid, "%s has more than %d entries", field, maxListEntries)
	}
	var cleaned []string
	for _, entry := range list {
		entry = strings.TrimSpace(entry)
		if err := checkText("an entry of "+field, entry); err != nil {
			return nil, err
		}
		cleaned = append(cleaned, entry)
	}
	slices.Sort(cleaned)
	return slices.Compact(cleaned), nil
}

// cleanRoles also keeps out what would split a role in the comma-separated X-Auth-Roles.
func cleanRoles(roles []string) ([]string, error) {
	cleaned, err := cleanList("roles", roles)
	for _, role := range cleaned {
		if strings.ContainsFunc(role, func(r rune) bool { return r == ',' || r == '"' || unicode.IsSpace(r) }) {
			return nil, reject(Invalid, "a role cannot hold a comma, a quote or a space")
		}
	}
	return cleaned, err
}

func cleanName(name string) (string, error) {
	name = norm.NFC.String(strings.TrimSpace(name))
	if err := checkText("name", name); err != nil {
		return "", err
	}
	// A colon would break Basic Auth, and slashes and dots the account's URL. Invisible characters allow look-alikes.
	key := Fold(name)
	if strings.ContainsAny(key, `:/\`) || strings.Trim(key, ".") == "" || strings.ContainsFunc(key, isInvisible) {
		return "", reject(Invalid, `name cannot hold ":", "/", "\" or invisible characters, or be only dots`)
	}
	return name, checkText("name", key)
}

func isInvisible(r rune) bool {
	return !unicode.IsPrint(r) || unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
}

func cleanEmail(email string) (string, error) {
	email = norm.NFC.String(strings.TrimSpace(email))
	if err := checkText("email", email); err != nil {
		return "", err
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return "", reject(Invalid, "email must be one plain address, such as ann@example.com")
	}
	return email, checkText("email", Fold(email))
}

func checkPassword(password string) error {
	if len(password) > MaxPasswordBytes {
		return reject(Invalid, "password is longer than %d bytes", MaxPasswordBytes)
	}
	return nil
}
