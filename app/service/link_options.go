package service

import (
	"cmp"
	"errors"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// AudienceSignIn is the audience of the links that open a session.
const AudienceSignIn = "signin"

const (
	maxUses = 1_000_000
	// Only an admin may issue what is as good as permanent.
	maxTTL      = 366 * 24 * time.Hour
	maxAdminTTL = 100 * maxTTL
)

// LinkOptions describe a link. The zero value is a signed, one-time sign-in link for the caller.
type LinkOptions struct {
	// Subject is an account's name or address; for an audience other than "signin" it may be any text.
	Subject string `json:"subject,omitempty"`
	// Kind is signed, compact or handoff.
	Kind domain.Kind `json:"kind,omitempty"`
	// TTLSeconds counts from now. The kind's default counts from NotBefore.
	TTLSeconds *int64    `json:"ttl_seconds,omitempty"`
	NotBefore  time.Time `json:"not_before,omitzero"`
	// MaxUses is 0 for no limit, which is the default for hand-off and permanent links. Otherwise the default is 1.
	MaxUses *int `json:"max_uses,omitempty"`
	// Permanent makes a compact link that never expires.
	Permanent bool `json:"permanent,omitempty"`
	// Confirm, on by default, puts a button in front of the link, so that a mail scanner cannot use it.
	Confirm  *bool    `json:"confirm,omitempty"`
	ReturnTo string   `json:"return_to,omitempty"`
	Labels   []string `json:"labels,omitempty"`
	// ExpiresOn lists the events that end the link; see [Service.FireEvent].
	ExpiresOn []string `json:"expires_on,omitempty"`
	// Supersede ends the subject's earlier links of the same audience.
	Supersede bool `json:"supersede,omitempty"`

	// The rest is for signed links. URL is the caller's own address for the link.
	Audience string         `json:"audience,omitempty"`
	URL      string         `json:"url,omitempty"`
	Encrypt  bool           `json:"encrypt,omitempty"`
	App      map[string]any `json:"app,omitempty"`
	Bind     Bindings       `json:"bind,omitzero"`
}

// Bindings tie a signed link to the requests that may use it.
type Bindings struct {
	// Path must match exactly, or as a prefix if it ends in "*".
	Path      string `json:"path,omitempty"`
	Host      string `json:"host,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
	// IP is a CIDR range.
	IP string `json:"ip,omitempty"`
}

// A draft is a link that has passed every check and has no id yet.
type draft struct {
	link      domain.Link
	supersede bool
	target    string
	// These three are for a signed link.
	claims  domain.Claims
	url     string
	encrypt bool
	// code is set for a link that is mailed with one.
	code *mailedCode
}

// newDraft checks the options that do not depend on the subject's account.
func (s *Service) newDraft(caller Caller, o *LinkOptions, now time.Time) (*draft, error) {
	d := &draft{supersede: o.Supersede, target: o.ReturnTo, link: domain.Link{
		Kind:      cmp.Or(o.Kind, domain.KindSigned),
		Subject:   cmp.Or(o.Subject, caller.Name()),
		Audience:  cmp.Or(o.Audience, AudienceSignIn),
		Issuer:    caller.key(),
		CreatedAt: now,
		Confirm:   o.Confirm == nil || *o.Confirm,
	}}
	link := &d.link
	link.Subject = strings.TrimSpace(link.Subject)
	link.Owner = Fold(link.Subject)

	var labelsErr, eventsErr error
	link.Labels, labelsErr = cleanList("labels", o.Labels)
	link.ExpiresOn, eventsErr = cleanList("expires_on", o.ExpiresOn)
	return d, cmp.Or(
		checkText("subject", link.Subject), checkText("subject", link.Owner), checkText("audience", link.Audience),
		checkKind(link, o), s.setLifetime(caller, link, o), setUses(link, o.MaxUses, o.Permanent || link.Kind == domain.KindHandoff),
		s.checkTarget("return_to", o.ReturnTo), labelsErr, eventsErr,
	)
}

func checkKind(link *domain.Link, o *LinkOptions) error {
	switch link.Kind {
	case domain.KindSigned:
	case domain.KindCompact, domain.KindHandoff:
		if link.Audience != AudienceSignIn || o.URL != "" || o.Encrypt || len(o.App) > 0 || o.Bind != (Bindings{}) {
			return reject(Invalid, "audience, url, encrypt, app and bind are for signed links only")
		}
	default:
		return reject(Invalid, "kind must be signed, compact or handoff")
	}
	if o.Permanent && link.Kind != domain.KindCompact {
		return reject(Invalid, "permanent is for compact links only")
	}
	return nil
}

func (s *Service) setLifetime(caller Caller, link *domain.Link, o *LinkOptions) error {
	// Tokens count in whole seconds.
	now := link.CreatedAt.Truncate(time.Second)
	longest := maxTTL
	if caller.HasRole(domain.RoleAdmin) {
		longest = maxAdminTTL
	}
	if o.NotBefore.After(now.Add(longest)) {
		return reject(Invalid, "not_before must be within %d days", longest/(24*time.Hour))
	}
	start := now
	if o.NotBefore.After(link.CreatedAt) {
		link.NotBefore = o.NotBefore.UTC().Add(time.Second - 1).Truncate(time.Second)
		start = link.NotBefore
	}
	switch {
	case o.Permanent && o.TTLSeconds != nil:
		return reject(Invalid, "a permanent link cannot have ttl_seconds")
	case o.Permanent:
		return caller.require(domain.RoleAdmin, "issue permanent links")
	case o.TTLSeconds == nil:
		link.ExpiresAt = start.Add(s.defaultTTL(link.Kind)).Truncate(time.Second)
	case *o.TTLSeconds < 1 || *o.TTLSeconds > int64(longest/time.Second):
		return reject(Invalid, "ttl_seconds must be from 1 to %d", longest/time.Second)
	default:
		link.ExpiresAt = now.Add(time.Duration(*o.TTLSeconds) * time.Second)
	}
	if !link.ExpiresAt.After(start) {
		return reject(Invalid, "the link would expire before not_before: ttl_seconds counts from now")
	}
	return nil
}

func (s *Service) defaultTTL(kind domain.Kind) time.Duration {
	switch kind {
	case domain.KindCompact:
		return s.settings.CompactTTL
	case domain.KindHandoff:
		return s.settings.HandoffTTL
	default:
		return s.settings.SignedTTL
	}
}

func setUses(link *domain.Link, uses *int, reusable bool) error {
	switch {
	case uses == nil && !reusable:
		link.MaxUses = 1
	case uses == nil:
	case *uses < 0 || *uses > maxUses:
		return reject(Invalid, "max_uses must be from 1 to %d, or 0 for no limit", maxUses)
	default:
		link.MaxUses = *uses
	}
	return nil
}

func (s *Service) checkTarget(field, target string) error {
	if _, err := s.Redirect(target); err != nil {
		return reject(Invalid, "%s must be a plain local path that is not itself a link, or a URL that LATCHKEY_RETURN_ALLOW lists", field)
	}
	return nil
}

// setClaims prepares a signed link's token, once its subject is settled.
func (s *Service) setClaims(d *draft, o *LinkOptions) (err error) {
	bind := domain.Binding{Path: o.Bind.Path, Host: o.Bind.Host, UserAgent: o.Bind.UserAgent}
	if o.Bind.IP != "" {
		if bind.IP, err = netip.ParsePrefix(o.Bind.IP); err != nil {
			return reject(Invalid, "bind.ip must be a CIDR range, such as 203.0.113.0/24")
		}
	}
	d.encrypt, d.url = o.Encrypt, cmp.Or(o.URL, s.site.base+"/auth/callback")
	if o.URL != "" {
		if u, err := url.Parse(o.URL); err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" || len(o.URL) > domain.MaxTokenBytes {
			return reject(Invalid, "url must be an absolute http or https URL of at most %d bytes", domain.MaxTokenBytes)
		}
	}
	now := d.link.CreatedAt.Truncate(time.Second)
	d.claims, err = domain.NewClaims(d.link.Subject, now, domain.Options{
		Audience: d.link.Audience, TTL: d.link.ExpiresAt.Sub(now), NotBefore: d.link.NotBefore,
		Reusable: true, // the record's id becomes the jti
		Bind:     bind, ReturnTo: o.ReturnTo, App: o.App,
	})
	return invalidToken(err)
}

// invalidToken blames the request for a token that cannot be made.
func invalidToken(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, domain.ErrTokenTooLong):
		return reject(TooLarge, "the token would be longer than %d bytes: shorten app, bind or the target", domain.MaxTokenBytes)
	case errors.Is(err, domain.EncryptionUnavailable):
		return reject(Invalid, "encrypt needs an HS256 signing key, and the current one is Ed25519")
	default:
		return reject(Invalid, "%s", err)
	}
}
