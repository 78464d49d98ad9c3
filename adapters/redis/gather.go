package redis

import (
	"context"
	"errors"
	"slices"

	goredis "github.com/redis/go-redis/v9"

	"github.com/latchkey-kit/latchkey/adapters/internal/netstore"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var _ ports.Gatherer = revocations{}

// A record's JSON holds its hint too, as package netstore describes it.
type (
	linkDoc struct {
		domain.Link
		Hint []string `json:"hint,omitempty"`
	}
	sessionDoc struct {
		domain.Session
		Hint []string `json:"hint,omitempty"`
	}
)

// Gathers is never true of a Cluster, where a record and its facts are on different nodes.
func (s revocations) Gathers(store ports.Store) bool {
	return !s.sharded && store.Links == links(s) && store.Sessions == sessions(s) && store.Users == users(s)
}

func (s revocations) GatherLink(ctx context.Context, id string, scopes func(*domain.Link) []string) (domain.Link, ports.Facts, error) {
	reply, err := s.gather(ctx, gatherLink, s.links.key(id))
	if err != nil {
		return domain.Link{}, ports.Facts{}, err
	}
	link, err := parseLink(reply[:linkFields])
	if err != nil {
		return domain.Link{}, ports.Facts{}, err
	}
	facts, err := s.facts(ctx, reply[linkFields:], link.Hint, scopes(&link.Link))
	return link.Link, facts, err
}

func (s revocations) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	reply, err := s.gather(ctx, gatherSession, s.sessions.key(id))
	if err != nil {
		return domain.Session{}, ports.Facts{}, err
	}
	session, err := sessions(s).live(reply[0])
	if err != nil {
		return domain.Session{}, ports.Facts{}, err
	}
	facts, err := s.facts(ctx, reply[1:], session.Hint, scopes(&session.Session))
	return session.Session, facts, err
}

// gather runs the script as a read, since Redis holds any other back while it pauses writes.
// Redis 6 cannot do that, and an ACL may not allow it. Then the store declines from there on.
func (s revocations) gather(ctx context.Context, which script, key string) ([]string, error) {
	if s.noReadScripts.Load() {
		return nil, errors.ErrUnsupported
	}
	reply, err := s.list(ctx, "evalsha_ro", string(which), 3, key, users(s).key("docs"), s.key("epochs"))
	switch _, refused := errors.AsType[goredis.Error](err); {
	case goredis.HasErrorPrefix(err, "unknown command"), goredis.HasErrorPrefix(err, "NOPERM"):
		s.noReadScripts.Store(true)
		return nil, errors.ErrUnsupported
	case refused: // a proxy has words of its own, and if the fault is the server's, the separate reads will meet it too
		return nil, errors.ErrUnsupported
	case err == nil && len(reply) == 0:
		return nil, ports.ErrNotFound
	}
	return reply, err
}

// facts takes the owner's account and then the hint's epochs. It asks again unless the hint has just these scopes.
func (s revocations) facts(ctx context.Context, reply, hint, scopes []string) (ports.Facts, error) {
	epochs, err := parseEpochs(reply[1:])
	if !slices.Equal(hint, scopes) {
		epochs, err = s.Epochs(ctx, scopes)
	}
	if err != nil {
		return ports.Facts{}, err
	}
	return netstore.Facts(epochs, reply[0])
}
