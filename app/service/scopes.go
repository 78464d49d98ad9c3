package service

import (
	"context"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
)

// A scope names a set of links that one revocation ends. These texts are stored, and must not change.
const (
	scopeAll      = "all"
	scopeSubject  = "subject/"
	scopeAudience = "audience/"
	scopeLabel    = "label/"
	scopeGroup    = "group/"
	scopeEvent    = "event/"
	scopeKey      = "key/"
	scopeLink     = "link/"
	// scopeUnrecorded names the links that have no record: mementos' hand-offs, and tokens minted elsewhere.
	scopeUnrecorded = "unrecorded"
	// scopeRevived covers nothing. It marks the backups whose sessions have been restored.
	scopeRevived = "revived/"
	// scopeSessions goes before another scope, to name the sessions that its links opened.
	scopeSessions = "sessions/"
)

func audienceScope(link *domain.Link) string {
	return scopeAudience + link.Owner + "\n" + link.Audience
}

func linkScopes(link *domain.Link) []string {
	scopes := append(make([]string, 0, 6), scopeAll, scopeSubject+link.Owner, audienceScope(link), scopeKey+link.KeyID)
	scopes = appendScopes(scopes, scopeLabel, link.Labels)
	scopes = appendScopes(scopes, scopeGroup, link.Groups)
	scopes = appendScopes(scopes, scopeEvent, link.ExpiresOn)
	if link.ID == "" {
		scopes = append(scopes, scopeUnrecorded)
	} else if !keptAtHome(link.ID) {
		scopes = append(scopes, scopeLink+link.ID) // its keeper may be out of a revoker's reach
	}
	return scopes
}

func sessionScopes(session *domain.Session) []string {
	if session.Via == "" || session.Via == domain.KindBasicAuth {
		return nil
	}
	scopes := append(make([]string, 0, 4), scopeSessions+scopeAll, scopeSessions+scopeSubject+session.Owner)
	scopes = appendScopes(scopes, scopeSessions+scopeLabel, session.Labels)
	scopes = appendScopes(scopes, scopeSessions+scopeGroup, session.Groups)
	if session.LinkID != "" {
		scopes = append(scopes, scopeSessions+scopeLink+session.LinkID)
	}
	return scopes
}

func appendScopes(scopes []string, prefix string, names []string) []string {
	for _, name := range names {
		scopes = append(scopes, prefix+name)
	}
	return scopes
}

func keptAtHome(id string) bool {
	keeper, _ := domain.KeeperOf(id)
	return keeper == domain.Home
}

// scopesPerCall keeps each call to the store within its deadline.
const scopesPerCall = 2000

// latestEpoch returns the epoch of the last revocation of any of the scopes.
// A link or session is revoked if that is later than its own.
func (s *Service) latestEpoch(ctx context.Context, scopes []string) (latest domain.Epoch, _ error) {
	for chunk := range slices.Chunk(scopes, scopesPerCall) {
		epochs, err := s.store.Revocations.Epochs(ctx, chunk)
		if err != nil {
			return 0, err
		}
		latest = max(latest, slices.Max(epochs))
	}
	return latest, nil
}

func (s *Service) revokeScopes(ctx context.Context, scopes []string) (epoch domain.Epoch, err error) {
	for chunk := range slices.Chunk(scopes, scopesPerCall) {
		if epoch, err = s.store.Revocations.Revoke(ctx, chunk, domain.Epoch(s.now().UnixMicro())); err != nil {
			return 0, err
		}
	}
	return epoch, nil
}
