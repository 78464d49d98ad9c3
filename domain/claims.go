package domain

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"time"
)

// DefaultTTL is how long a signed token lasts unless [Options] says otherwise.
const DefaultTTL = 15 * time.Minute

// The app claims that the library writes and enforces.
const (
	claimBindPrefix = "bind."
	claimPath       = claimBindPrefix + "path"
	claimHost       = claimBindPrefix + "host"
	claimIP         = claimBindPrefix + "ip"
	claimUserAgent  = "uah"
	claimReturnTo   = "return_to"
)

const (
	// nonceLength differs from IDLength, so that a nonce is never taken for a record's id.
	nonceLength = 22
	// lastUnixSecond ends the year 9999, past which JSON and the stores cannot write a time.
	lastUnixSecond = 253402300799
)

// Claims are what a signed token says. Times are in Unix seconds.
type Claims struct {
	Subject  string
	Audience string
	// ID is the nonce, "jti". A token without one can be used again.
	ID        string
	IssuedAt  int64
	NotBefore int64
	ExpiresAt int64
	// App holds the caller's claims, the bindings and the return URL.
	// Numbers are decoded as [encoding/json.Number], and so keep every digit.
	App map[string]any
}

// A Binding ties a token to the request that presents it. A zero field binds nothing.
type Binding struct {
	// Path must match whole or, if it ends in "*", as a prefix.
	Path string
	// Host matches in any letter case and, unless it names a port, on any port.
	Host string
	// UserAgent must match exactly. The token holds only its hash.
	UserAgent string
	IP        netip.Prefix
}

// Options describe a token to make. The zero value gives a one-time token that lasts [DefaultTTL].
type Options struct {
	Audience string
	// TTL counts from the time of issue, also when NotBefore is set.
	TTL       time.Duration
	NotBefore time.Time
	// Reusable leaves out the nonce, so the token opens until it expires.
	Reusable bool
	// Encrypt hides the claims from whoever sees the token.
	Encrypt  bool
	Bind     Binding
	ReturnTo string
	// App holds JSON values under any names but "bind.*", "uah" and "return_to".
	App map[string]any
	// Param is the query parameter that [Signer.URL] adds; [DefaultParam] if empty.
	Param string
}

// NewClaims returns the claims of a token issued to subject at now.
func NewClaims(subject string, now time.Time, o Options) (Claims, error) {
	if o.TTL < 0 {
		return Claims{}, errors.New("the TTL must not be negative")
	}
	if o.TTL == 0 {
		o.TTL = DefaultTTL
	}
	app, err := o.appClaims()
	if err != nil {
		return Claims{}, err
	}
	c := Claims{Subject: subject, Audience: o.Audience, IssuedAt: now.Unix(), ExpiresAt: now.Add(o.TTL).Unix(), App: app}
	if !o.NotBefore.IsZero() {
		if c.NotBefore = o.NotBefore.Unix(); c.NotBefore > c.ExpiresAt {
			return Claims{}, errors.New("the token would expire before its not-before time: raise the TTL")
		}
	}
	if !o.Reusable {
		c.ID = RandomText(nonceLength)
	}
	if err := c.validate(); err != nil {
		return Claims{}, err
	}
	return c, nil
}

// appClaims returns a copy of App with the bindings and the return URL, or nil if it would be empty.
func (o *Options) appClaims() (map[string]any, error) {
	for name := range o.App {
		if strings.HasPrefix(name, claimBindPrefix) || name == claimUserAgent || name == claimReturnTo {
			return nil, fmt.Errorf("the app claim %q is reserved: use the option for it", name)
		}
	}
	if len(o.App) == 0 && o.Bind == (Binding{}) && o.ReturnTo == "" {
		return nil, nil
	}
	app := make(map[string]any, len(o.App))
	maps.Copy(app, o.App)
	if o.ReturnTo != "" {
		app[claimReturnTo] = o.ReturnTo
	}
	return app, o.Bind.addTo(app)
}

func (b *Binding) addTo(app map[string]any) error {
	if b.Path != "" {
		if b.Path[0] != '/' {
			return errors.New(`the bound path must start with "/"`)
		}
		app[claimPath] = b.Path
	}
	if b.Host != "" {
		if strings.ContainsAny(b.Host, "/@?#* ") {
			return errors.New("the bound host must be a name or address, with an optional port")
		}
		app[claimHost] = b.Host
	}
	if b.UserAgent != "" {
		app[claimUserAgent] = hashUserAgent(b.UserAgent)
	}
	if b.IP != (netip.Prefix{}) {
		if !b.IP.IsValid() {
			return errors.New("the bound IP range is not valid")
		}
		app[claimIP] = b.IP.Masked().String()
	}
	return nil
}

func (c *Claims) validate() error {
	if c.Subject == "" {
		return errors.New("the subject must not be empty")
	}
	// These three become keys in stores, which cannot all hold a NUL.
	for _, text := range [...]string{c.Subject, c.Audience, c.ID} {
		if strings.IndexByte(text, 0) >= 0 {
			return errors.New("the subject, audience and id must not hold NUL")
		}
	}
	return nil
}

// ReturnTo returns the token's return URL, or "" if it has none.
func (c Claims) ReturnTo() string {
	target, _ := c.App[claimReturnTo].(string)
	return target
}

// NonceUntil is the first instant at which no verifier accepts the token,
// whatever its skew. The mark of a spent nonce must last until then.
func (c *Claims) NonceUntil() time.Time {
	const margin = int64(MaxSkew/time.Second) + 1
	return time.Unix(min(max(c.ExpiresAt, 0), lastUnixSecond-margin)+margin, 0).UTC()
}
