package policy

import (
	"errors"
	"slices"
	"strings"

	"github.com/latchkey-kit/latchkey/domain"
)

// Access forms a tree: an issuer makes a link, the link opens a session, and the session makes more links.
// Each record carries the scopes of all that it came from, so one revocation ends a branch however deep it is.

// maxAncestors is how many links may lie between a new link and the sign-in that its chain began with.
const maxAncestors = 16

// maxAncestryBytes bounds what each of a link's sessions stores, and asks about on every request.
const maxAncestryBytes = 8 << 10

var errChainTooLong = errors.New("too many links lie between the caller and a sign-in of its own")

// These scopes end when an account changes. Each is completed by the account's name.
const (
	// scopeGranted names the access that the account gave to others.
	scopeGranted = "granted/"
	// scopeDelegated names the account's delegated links and sessions. Their fingerprint
	// ends them too, but that would match again if the change were undone.
	scopeDelegated = "delegated/"
	// scopeMailed names the sessions that a mail to the account's address opened.
	scopeMailed = "mailed/"
)

// grantedFor names the access that an issuer gave to holders of one role.
func grantedFor(issuer, role string) string { return scopeGranted + issuer + "\n" + role }

// GivesAccess reports whether the link opens a session. Any other stands for an action, and has no ancestry.
func GivesAccess(link *domain.Link) bool {
	return link.Audience == AudienceSignIn || link.Kind == domain.KindInvitation
}

func isGrant(link *domain.Link) bool {
	return link.Issuer != "" && GivesAccess(link) && (link.Issuer != link.Owner || link.Kind == domain.KindInvitation)
}

// Ancestry returns what a new link inherits. The session is the one that makes it, or nil for none, and the roles
// are those of the account that it signs in to. It fails for a chain that is too long, since ancestry is never dropped.
func Ancestry(link *domain.Link, session *domain.Session, roles []string) (scopes []string, _ error) {
	if !GivesAccess(link) {
		return nil, nil
	}
	if session != nil {
		scopes = appendOrigin(nil, session)
	}
	if isGrant(link) && link.Delegated {
		for _, role := range roles {
			scopes = append(scopes, grantedFor(link.Issuer, role))
		}
	}
	slices.Sort(scopes)
	scopes = slices.Compact(scopes)
	ancestors, bytes := 0, 0
	for _, scope := range scopes {
		bytes += len(scope)
		if strings.HasPrefix(scope, ScopeSessions+ScopeLink) {
			ancestors++
		}
	}
	if ancestors > maxAncestors || bytes > maxAncestryBytes {
		return nil, errChainTooLong
	}
	return scopes, nil
}

// sessionAncestry returns what a session inherits from its link, beyond what its own fields say.
func sessionAncestry(link *domain.Link, account *domain.User, delegated bool) []string {
	scopes := append(make([]string, 0, len(link.Ancestry)+4), link.Ancestry...)
	if link.Issuer != "" {
		scopes = append(scopes, ScopeSessions+ScopeIssuer+link.Issuer)
	}
	if isGrant(link) {
		scopes = append(scopes, scopeGranted+link.Issuer, FormerNameScope(link.Issuer))
	}
	if delegated {
		scopes = append(scopes, scopeDelegated+account.NameKey)
	}
	if IsMailed(link) || link.Kind == domain.KindInvitation && account.EmailKey != "" {
		scopes = append(scopes, scopeMailed+account.NameKey)
	}
	return scopes
}

// EndedBy returns the scopes to revoke when an account changes.
func EndedBy(before, after *domain.User) (scopes []string) {
	name := before.NameKey
	mayGrant := func(account *domain.User) bool { return !account.Disabled && account.HasRole(domain.RoleIssuer) }
	demoted := before.HasRole(domain.RoleAdmin) && !after.HasRole(domain.RoleAdmin)
	// Regaining the right counts too, for what the account granted before losing it ended anything.
	if demoted || mayGrant(before) != mayGrant(after) {
		scopes = append(scopes, scopeGranted+name)
	} else if mayGrant(before) {
		for _, role := range before.Roles {
			if !after.HasRole(role) {
				scopes = append(scopes, grantedFor(name, role))
			}
		}
	}
	moved := before.EmailKey != after.EmailKey
	if moved || !slices.Equal(before.Roles, after.Roles) {
		scopes = append(scopes, scopeDelegated+name)
	}
	if moved {
		scopes = append(scopes, scopeMailed+name, MoveScope(after))
	}
	return scopes
}
