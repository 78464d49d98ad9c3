package domain

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// DefaultParam is the query parameter that carries a signed token.
const DefaultParam = "ml"

// AddToURL appends the token to the URL's query as param, or as [DefaultParam] if
// that is empty. The rest of the URL stays byte for byte. It must not have that parameter already.
func AddToURL(rawURL, param, token string) (string, error) {
	param = cmp.Or(param, DefaultParam)
	parsed, err := url.Parse(rawURL)
	if err != nil || rawURL == "" {
		return "", errors.New("the URL is not valid") // err would quote it
	}
	if parsed.Query().Has(param) {
		return "", fmt.Errorf("the URL already has the parameter %q", param)
	}
	front, _, _ := strings.Cut(rawURL, "#")
	separator := "&"
	switch {
	case parsed.ForceQuery || strings.HasSuffix(parsed.RawQuery, "&"):
		separator = ""
	case parsed.RawQuery == "":
		separator = "?"
	}
	return front + separator + url.QueryEscape(param) + "=" + url.QueryEscape(token) + rawURL[len(front):], nil
}

// FromURL returns the token in the URL's query, and the path and host that the URL shows.
// Unless the parameter is there exactly once, it returns [MalformedToken].
func FromURL(rawURL, param string) (token string, request Request, err error) {
	parsed, err := url.Parse(rawURL)
	if err != nil {
		return "", Request{}, MalformedToken
	}
	tokens := parsed.Query()[cmp.Or(param, DefaultParam)]
	if len(tokens) != 1 || tokens[0] == "" {
		return "", Request{}, MalformedToken
	}
	request = Request{Path: parsed.Path, Host: parsed.Host}
	if request.Host != "" && request.Path == "" {
		request.Path = "/"
	}
	return tokens[0], request, nil
}
