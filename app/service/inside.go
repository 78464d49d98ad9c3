package service

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
)

// insideCarrier keeps the embedded field's name unexported.
type insideCarrier = inside.Carrier[Caller]

// insideCalls implements [inside.Calls].
type insideCalls struct{ s *Service }

func (insideCalls) Meets(caller Caller, roles, groups [][]string) bool {
	return approles.Meets(&caller.who.Caller, roles, groups)
}

func (c insideCalls) CanDeleteUsers() error { return exported(c.s.accounts.CanDelete()) }

func (c insideCalls) NewFormKey() string { return c.s.forms.NewKey() }

func (c insideCalls) SpendFormKey(ctx context.Context, caller Caller, key string) error {
	return exported(c.s.forms.Spend(ctx, &caller.who, key))
}

func (c insideCalls) MovedAt(ctx context.Context) (time.Time, error) {
	ring, err := c.s.ring.Recent(ctx)
	if err != nil {
		return time.Time{}, err
	}
	return ring.MovedAt, nil
}
