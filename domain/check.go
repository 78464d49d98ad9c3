package domain

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// How far the clocks of issuer and verifier may differ.
const (
	DefaultSkew = 120 * time.Second
	MaxSkew     = 5 * time.Minute
)

var errSkewTooLarge = fmt.Errorf("the policy's skew must be %v at most", MaxSkew)

// A Policy is what a verifier demands of every token. The bindings that a
// token carries are enforced whatever the policy says.
type Policy struct {
	// Audience, if set, must be the token's. Set it, or a link made for one action serves for another.
	Audience string
	// Path and Host, if set, must match the request, in the way of a [Binding].
	Path string
	Host string
	// RequireOneTime refuses a reusable token.
	RequireOneTime bool
	// RequireUserAgent refuses a token that is not bound to a user agent.
	RequireUserAgent bool
	// Skew is [DefaultSkew] if zero and none if negative. Above [MaxSkew] it is an error.
	Skew time.Duration
	// AllowReturnTo judges a token's return URL. If nil, only the local paths
	// that the zero [RedirectPolicy] accepts are allowed.
	AllowReturnTo func(target string) bool
}

// A Request is what is known of the request that presents a token.
// A field left zero fails any binding on it.
type Request struct {
	// Path is decoded, as in [url.URL].
	Path string
	// Host may have a port.
	Host      string
	UserAgent string
	IP        netip.Addr
}

// Check makes every check but the spend, and returns the first [Reason] to
// refuse. It returns another error only for a policy that is not valid.
func (c *Claims) Check(now time.Time, policy Policy, request Request) error {
	if err := c.checkTimes(now, policy.Skew); err != nil {
		return err
	}
	_, hasUserAgent := c.App[claimUserAgent]
	switch {
	case policy.Audience != "" && c.Audience != policy.Audience:
		return AudienceMismatch
	case policy.Path != "" && !pathMatches(policy.Path, request.Path),
		c.violates(claimPath, func(path string) bool { return pathMatches(path, request.Path) }):
		return PathMismatch
	case policy.Host != "" && !hostMatches(policy.Host, request.Host),
		c.violates(claimHost, func(host string) bool { return hostMatches(host, request.Host) }):
		return HostMismatch
	case policy.RequireUserAgent && !hasUserAgent,
		c.violates(claimUserAgent, func(hash string) bool { return userAgentMatches(hash, request.UserAgent) }):
		return UserAgentMismatch
	case c.violates(claimIP, func(cidr string) bool { return ipMatches(cidr, request.IP) }):
		return IPMismatch
	case policy.RequireOneTime && c.ID == "":
		return OneTimeRequired
	case c.violates(claimReturnTo, policy.allowsReturnTo):
		return ReturnToDenied
	}
	return nil
}

func (c *Claims) checkTimes(now time.Time, skew time.Duration) error {
	if skew == 0 {
		skew = DefaultSkew
	}
	// The slack goes on our own time, as a claim might overflow.
	switch second, slack := now.Unix(), int64(max(skew, 0)/time.Second); {
	case skew > MaxSkew:
		return errSkewTooLarge
	case c.IssuedAt > second+slack:
		return ClockSkew
	case c.NotBefore > second+slack:
		return TokenEarly
	case c.ExpiresAt < second-slack:
		return TokenExpired
	}
	return nil
}

// violates reports whether the token carries an app claim that is not text, or is not met.
func (c *Claims) violates(name string, met func(string) bool) bool {
	value, carried := c.App[name]
	text, isText := value.(string)
	return carried && (!isText || !met(text))
}

func (p *Policy) allowsReturnTo(target string) bool {
	if p.AllowReturnTo != nil {
		return p.AllowReturnTo(target)
	}
	_, err := RedirectPolicy{}.Check(target)
	return err == nil
}

func pathMatches(pattern, path string) bool {
	want, isPrefix := strings.CutSuffix(pattern, "*")
	// An issuer may have bound the path as its URL spells it.
	decoded, err := url.PathUnescape(want)
	if err != nil {
		decoded = want
	}
	switch {
	case path == "":
		return false
	case isPrefix:
		return (strings.HasPrefix(path, want) || strings.HasPrefix(path, decoded)) && !hasDotSegment(path)
	default:
		return path == want || path == decoded
	}
}

func hostMatches(want, host string) bool {
	want, host = lowerASCII(want), lowerASCII(host)
	name, _ := cutPort(host)
	return want != "" && (want == host || want == name)
}

func hashUserAgent(userAgent string) string {
	sum := sha256.Sum256([]byte(userAgent))
	return base64URL.EncodeToString(sum[:])
}

func userAgentMatches(hash, userAgent string) bool {
	return userAgent != "" && hash == hashUserAgent(userAgent)
}

func ipMatches(cidr string, ip netip.Addr) bool {
	prefix, err := netip.ParsePrefix(cidr)
	if err != nil || !ip.IsValid() {
		return false
	}
	// An IPv4 address is the same in its IPv6 form, on either side.
	if prefix.Addr().Is4In6() {
		return prefix.Contains(netip.AddrFrom16(ip.As16()))
	}
	return prefix.Contains(ip.Unmap().WithZone(""))
}
