package core

import (
	"context"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var errOnlyALook = errors.New("the stores were opened only for a look, with AsFound, and take no change")

// readOnly refuses every write to the chain's ports but the keys, which [heldKeys] guards. A write could put
// new data under an old format, or go to memory that stands in for a store. The ports still say what they can keep.
func readOnly(store ports.Store) ports.Store {
	users := readOnlyUsers{store.Users, store.Users.(ports.FieldKeeper)}
	if _, able := store.Users.(ports.UserDeleter); able {
		store.Users = readOnlyDeleter{users}
	} else {
		store.Users = users
	}
	store.Links, store.Sessions = readOnlyLinks{store.Links}, readOnlySessions{store.Sessions, store.Sessions.(ports.FieldKeeper)}
	store.Counters, store.Nonces = readOnlyCounters{store.Counters}, readOnlyNonces{store.Nonces}
	store.Revocations, store.Audit, store.Sweeper = readOnlyRevocations{store.Revocations}, readOnlyAudit{store.Audit}, noSweeper{}
	return store
}

type (
	readOnlyUsers struct {
		ports.Users
		ports.FieldKeeper
	}
	readOnlySessions struct {
		ports.Sessions
		ports.FieldKeeper
	}
	readOnlyDeleter     struct{ readOnlyUsers }
	readOnlyLinks       struct{ ports.Links }
	readOnlyCounters    struct{ ports.Counters }
	readOnlyNonces      struct{ ports.Nonces }
	readOnlyRevocations struct{ ports.Revocations }
	readOnlyAudit       struct{ ports.Audit }
	noSweeper           struct{}
)

func (readOnlyUsers) Create(context.Context, domain.User) error           { return errOnlyALook }
func (readOnlyUsers) Update(context.Context, domain.User) error           { return errOnlyALook }
func (readOnlyDeleter) Delete(context.Context, string, domain.User) error { return errOnlyALook }

func (readOnlySessions) Create(context.Context, domain.Session) error   { return errOnlyALook }
func (readOnlySessions) Touch(context.Context, string, time.Time) error { return errOnlyALook }
func (readOnlySessions) Delete(context.Context, string) error           { return errOnlyALook }

func (readOnlyLinks) Create(context.Context, []domain.Link) error        { return errOnlyALook }
func (readOnlyLinks) Spend(context.Context, string, ports.Attempt) error { return errOnlyALook }
func (readOnlyLinks) Revoke(context.Context, string) error               { return errOnlyALook }
func (readOnlyLinks) Start(context.Context, string) (time.Time, error) {
	return time.Time{}, errOnlyALook
}

func (readOnlyAudit) Append(context.Context, []domain.AuditEvent) error { return errOnlyALook }
func (readOnlyAudit) Trim(context.Context, time.Time) error             { return errOnlyALook }

func (noSweeper) Sweep(context.Context) (int, error) { return 0, errOnlyALook }

func (readOnlyNonces) Consume(context.Context, string, time.Time) (bool, error) {
	return false, errOnlyALook
}

func (readOnlyRevocations) Revoke(context.Context, []string, domain.Epoch) (domain.Epoch, error) {
	return 0, errOnlyALook
}

// Add of nothing is how a counter is read.
func (c readOnlyCounters) Add(ctx context.Context, key string, n int, window time.Duration) (int, time.Time, error) {
	if n != 0 {
		return 0, time.Time{}, errOnlyALook
	}
	return c.Counters.Add(ctx, key, 0, window)
}
