package fallback

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	// A failing store is probed on every tick, and a healthy one on every fifth.
	probeTick    = 200 * time.Millisecond
	healthyTicks = 5
	leaseTTL     = 15 * time.Second
)

// ErrOtherHome means that a shared store is in use by instances with another home store.
var ErrOtherHome = errors.New("it is in use by an instance with another home store")

// A Status describes one store.
type Status struct {
	Name     string
	State    ports.StoreState
	Home     bool
	Accounts bool
}

// Statuses returns each store's state as last seen, without I/O.
func (c *Chain) Statuses() []Status {
	statuses := make([]Status, len(c.all))
	for i, m := range c.all {
		statuses[i] = Status{Name: m.name, State: m.currentState(), Home: m == c.home, Accounts: m == c.accounts}
	}
	return statuses
}

// Ready reports whether accounts can be read and some store takes new links.
func (c *Chain) Ready() bool {
	return !c.accounts.down.Load() && slices.ContainsFunc(c.listed, (*member).takesWrites)
}

// Join claims the shared stores for the deployment, which any value kept in the
// accounts store can identify. It fails with [ErrOtherHome] if another has one.
// A store that is down is claimed when it returns, and left unused if it cannot be.
func (c *Chain) Join(ctx context.Context, deployment string) error {
	c.deployment.Store(new(deployment + "/" + c.home.name))
	conflicts := make([]error, len(c.all))
	var probes sync.WaitGroup
	for i, m := range c.all {
		probes.Go(func() {
			if err := c.probe(ctx, m); errors.Is(err, ErrOtherHome) {
				conflicts[i] = fmt.Errorf("store %s: %w", m.name, err)
			}
		})
	}
	probes.Wait()
	return errors.Join(conflicts...)
}

// Watch probes the stores until the context ends. Without it, a store that failed stays out of use.
func (c *Chain) Watch(ctx context.Context) {
	var watchers sync.WaitGroup
	for _, m := range c.all {
		watchers.Go(func() {
			ticker := time.NewTicker(probeTick)
			defer ticker.Stop()
			for tick := 1; ; tick++ {
				select {
				case <-ctx.Done():
					return
				case <-ticker.C:
				}
				if m.inDoubt() || tick%healthyTicks == 0 {
					_ = c.probe(ctx, m) // the state and the log carry the result
				}
			}
		})
	}
	watchers.Wait()
}

func (m *member) inDoubt() bool { return m.down.Load() || m.writeFailures.Load() > 0 }

func (c *Chain) probe(ctx context.Context, m *member) error {
	bounded, cancel := context.WithTimeout(ctx, m.timeout)
	defer cancel()
	state, err := ports.StoreDown, m.tryRead(bounded)
	if err == nil {
		state, err = ports.StoreReadOnly, c.renewLease(bounded, m)
	}
	if err == nil && m.inDoubt() {
		err = m.tryWrite(bounded, c.clock.Now())
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err == nil:
		state = ports.StoreUp
	case errors.Is(err, ErrOtherHome):
		state = ports.StoreDown
	}
	m.enter(state, err)
	return err
}

// The probes use the ordinary ports, so they work on any store.
func (m *member) tryRead(ctx context.Context) (err error) {
	if m.Links != nil {
		_, err = m.Links.Get(ctx, "probe")
	} else {
		_, _, err = m.Keys.Load(ctx)
	}
	if isAnswer(err) {
		return nil
	}
	return err
}

func (m *member) tryWrite(ctx context.Context, now time.Time) error {
	now = now.UTC().Truncate(time.Microsecond)
	id, until := domain.NewID(domain.Home), now.Add(time.Second)
	if m.Sessions == nil {
		_, err := m.Nonces.Consume(ctx, "probe/"+id, until)
		return err
	}
	if err := m.Sessions.Create(ctx, domain.Session{ID: id, Owner: "\nprobe", CreatedAt: now, ExpiresAt: until}); err != nil {
		return err
	}
	return m.Sessions.Delete(ctx, id)
}

func (c *Chain) renewLease(ctx context.Context, m *member) error {
	deployment := c.deployment.Load()
	if deployment == nil || m.Lease == nil || m == c.accounts {
		return nil
	}
	holder, err := m.Lease.Claim(ctx, *deployment, leaseTTL)
	if err == nil && holder != *deployment {
		return ErrOtherHome
	}
	return err
}
