package service

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	sessionSecretLength = 32
	cookieLength        = domain.IDLength + sessionSecretLength
	// The idle timer moves on once this share of it has passed: 15 seconds of 30 minutes.
	touchesPerIdle = 120
)

var errNoSession = reject(Unauthorized, "the session has ended: sign in again")

// newSession returns the session that an admitted pass opens, without an id, and its secret.
func (s *Service) newSession(p *pass) (domain.Session, string) {
	secret := domain.RandomText(sessionSecretLength)
	return domain.Session{
		SecretHash:  hashSecret(secret),
		Owner:       p.user.NameKey,
		Via:         p.link.Kind,
		LinkID:      p.link.ID,
		Labels:      p.link.Labels,
		Groups:      p.link.Groups,
		Epoch:       p.link.Epoch,
		Fingerprint: fingerprint(&p.user, p.link.Delegated && p.link.Issuer != ""),
		Client:      addressText(p.client),
		CreatedAt:   p.now,
		ExpiresAt:   s.sessionEnd(p.now, p.now),
	}, secret
}

// newSessionID puts the time in the place of an id's first random characters, so that new sessions
// lie together in a store's index. A hundred random bits remain, and the id is not the secret.
func newSessionID(keeper domain.Keeper, now time.Time) string {
	const digits, first, last = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", 3, 7
	id, ticks := []byte(domain.NewID(keeper)), uint64(now.UnixMicro())/64
	for i := last; i >= first; i-- {
		id[i], ticks = digits[ticks%uint64(len(digits))], ticks/uint64(len(digits))
	}
	return string(id)
}

func (s *Service) sessionEnd(created, lastSeen time.Time) time.Time {
	return created.Add(min(lastSeen.Sub(created)+s.settings.SessionIdle, s.settings.SessionLifetime))
}

// Authenticate returns the caller behind a session cookie's value, and counts as activity.
func (s *Service) Authenticate(ctx context.Context, cookie string, client netip.Addr) (Caller, error) {
	session, err := s.sessionOf(ctx, cookie)
	if err != nil {
		return Caller{}, err
	}
	user, err := s.checkSession(ctx, &session, s.userNamed)
	if err != nil {
		return Caller{}, err
	}
	if end := s.sessionEnd(session.CreatedAt, s.now()); end.Sub(session.ExpiresAt) >= s.settings.SessionIdle/touchesPerIdle {
		_ = s.store.Sessions.Touch(ctx, session.ID, end) // if lost, the session only ends sooner
	}
	return Caller{user: user, client: client, session: session.ID, handoff: session.Via == domain.KindHandoff, delegated: isDelegated(&session, &user)}, nil
}

func (s *Service) sessionOf(ctx context.Context, cookie string) (domain.Session, error) {
	id, secret, ok := splitSecret(cookie, cookieLength)
	if !ok {
		return domain.Session{}, errNoSession
	}
	session, err := s.store.Sessions.Get(ctx, id)
	if err == nil && !matchesSecret(session.SecretHash, secret) {
		return domain.Session{}, errNoSession
	}
	return session, orElse(err, errNoSession)
}

// checkSession says whether a revocation or a change to its account has ended the session.
func (s *Service) checkSession(ctx context.Context, session *domain.Session, userNamed userLookup) (domain.User, error) {
	latest, user, err := s.standingOf(ctx, sessionScopes(session), session.Owner, userNamed)
	if err == nil && (latest > session.Epoch || vouch(&user, session.Fingerprint, isDelegated(session, &user)) != nil) {
		return user, errNoSession
	}
	return user, orElse(err, errNoSession)
}

// isDelegated reports whether an issuer's link opened a session that holds. The issuer may be
// the one who has the session, so it ends if the account is promoted, as do the links that it makes.
func isDelegated(session *domain.Session, user *domain.User) bool {
	return session.Fingerprint != fingerprint(user, false)
}

// SignOut ends the session behind a cookie. It succeeds if there is none.
func (s *Service) SignOut(ctx context.Context, cookie string, client netip.Addr) error {
	session, err := s.sessionOf(ctx, cookie)
	if errors.Is(err, errNoSession) {
		return nil
	} else if err != nil {
		return err
	}
	return s.endSession(ctx, Caller{user: domain.User{NameKey: session.Owner}, client: client}, &session)
}

// EndSession ends a session by its id. Only an admin may end another account's.
func (s *Service) EndSession(ctx context.Context, caller Caller, id string) error {
	if err := caller.requireAccount(); err != nil {
		return err
	}
	missing := reject(NotFound, "there is no session with that id; it may have ended")
	if _, ours := domain.KeeperOf(id); !ours {
		return missing
	}
	session, err := s.store.Sessions.Get(ctx, id)
	if err != nil {
		return orElse(err, missing)
	}
	if session.Owner != caller.key() && !caller.HasRole(domain.RoleAdmin) {
		return missing
	}
	return s.endSession(ctx, caller, &session)
}

func (s *Service) endSession(ctx context.Context, caller Caller, session *domain.Session) error {
	if err := s.store.Sessions.Delete(ctx, session.ID); err != nil {
		return err
	}
	s.record(ctx, caller.event(domain.ActionSignOut, session.Owner, ""))
	return nil
}

// SessionInfo describes a session without its cookie.
type SessionInfo struct {
	ID      string `json:"id"`
	Subject string `json:"subject"`
	// Via is the kind of link that opened it, or "password".
	Via       string    `json:"via"`
	LinkID    string    `json:"link_id,omitempty"`
	Client    string    `json:"client,omitempty"`
	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at"`
}

// ListSessions returns the live sessions of the subject or of everyone, newest first.
// A caller that is no admin sees only its own.
func (s *Service) ListSessions(ctx context.Context, caller Caller, subject string, page Page) (sessions []SessionInfo, next string, err error) {
	owner, err := s.visibleOwner(ctx, caller, subject, domain.RoleAdmin, "list others' sessions")
	if err != nil {
		return nil, "", err
	}
	accounts := newAccountCache(s.userNamed)
	return fillPage(page, func(page ports.Page) ([]SessionInfo, string, error) {
		records, next, err := s.store.Sessions.List(ctx, owner, page)
		var live []SessionInfo
		for _, session := range records {
			user, err := s.checkSession(ctx, &session, accounts.get)
			if errors.Is(err, errNoSession) {
				continue
			} else if err != nil {
				return nil, "", err
			}
			live = append(live, SessionInfo{
				ID: session.ID, Subject: user.Name, Via: viaText(session.Via), LinkID: session.LinkID, Client: session.Client,
				CreatedAt: wholeSeconds(session.CreatedAt), ExpiresAt: wholeSeconds(session.ExpiresAt),
			})
		}
		return live, next, err
	})
}

func viaText(kind domain.Kind) string {
	if kind == "" {
		return "password"
	}
	return string(kind)
}
