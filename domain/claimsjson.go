package domain

import "fmt"

// Canonical returns the claims as a token holds them: JSON with sorted keys and no spaces.
func (c Claims) Canonical() ([]byte, error) { return c.appendCanonical(nil) }

// MarshalJSON returns [Claims.Canonical]. Package json may then escape more of it.
func (c Claims) MarshalJSON() ([]byte, error) { return c.Canonical() }

// UnmarshalJSON reads claims as strictly as [KeySet.Decode] does. It authenticates nothing.
func (c *Claims) UnmarshalJSON(document []byte) error {
	if string(document) == "null" {
		return nil
	}
	claims, err := parseClaims(document)
	if err == nil {
		*c = claims
	}
	return err
}

func (c *Claims) appendCanonical(out []byte) ([]byte, error) {
	w := jsonWriter{out: out, depth: 1}
	w.raw("{")
	if len(c.App) > 0 {
		w.raw(`"app":`)
		w.value(c.App)
		w.raw(",")
	}
	if c.Audience != "" {
		w.raw(`"aud":`)
		w.string(c.Audience)
		w.raw(",")
	}
	w.raw(`"exp":`)
	w.integer(c.ExpiresAt)
	w.raw(`,"iat":`)
	w.integer(c.IssuedAt)
	if c.ID != "" {
		w.raw(`,"jti":`)
		w.string(c.ID)
	}
	if c.NotBefore != 0 {
		w.raw(`,"nbf":`)
		w.integer(c.NotBefore)
	}
	w.raw(`,"sub":`)
	w.string(c.Subject)
	w.raw("}")
	if w.err != nil {
		return nil, fmt.Errorf("encode the claims: %w", w.err)
	}
	return w.out, nil
}

// A claimSet has one bit for each top-level claim that we know.
type claimSet uint8

const (
	hasSubject claimSet = 1 << iota
	hasAudience
	hasID
	hasIssuedAt
	hasNotBefore
	hasExpiresAt
	hasApp

	requiredClaims = hasSubject | hasIssuedAt | hasExpiresAt
)

// parseClaims reads a payload. An optional claim may be null. Claims that
// we do not know must be sound JSON, and are dropped.
func parseClaims(document []byte) (Claims, error) {
	var (
		c       Claims
		seen    claimSet
		unknown map[string]bool
	)
	r := jsonReader{in: document}
	for more := r.open('{', '}'); more; more = r.next('}') {
		var claim claimSet
		switch name := r.name(); string(name) {
		case "sub":
			claim, c.Subject = hasSubject, string(r.string())
		case "iat":
			claim, c.IssuedAt = hasIssuedAt, r.integer()
		case "exp":
			claim, c.ExpiresAt = hasExpiresAt, r.integer()
		case "aud":
			if claim = hasAudience; !r.word("null") {
				c.Audience = string(r.string())
			}
		case "jti":
			if claim = hasID; !r.word("null") {
				c.ID = string(r.string())
				r.require(c.ID != "") // or a token meant for one use would be reusable
			}
		case "nbf":
			if claim = hasNotBefore; !r.word("null") {
				c.NotBefore = r.integer()
			}
		case "app":
			if claim = hasApp; !r.word("null") {
				c.App = r.object()
			}
		default:
			if unknown == nil {
				unknown = make(map[string]bool)
			}
			r.require(!unknown[string(name)])
			unknown[string(name)] = true
			r.value()
		}
		r.require(seen&claim == 0)
		seen |= claim
	}
	if !r.finished() || seen&requiredClaims != requiredClaims || c.validate() != nil {
		return Claims{}, MalformedPayload
	}
	return c, nil
}
