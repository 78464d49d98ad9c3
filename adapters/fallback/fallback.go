// Package fallback joins several stores into one that outlives the failure of
// some of them, and never lets a link in twice.
//
// Trying the next store when one fails would be unsafe: a link spent in one
// looks fresh to the other. So each link and session has a single keeper, named
// in its id, and only the keeper says yes. What falls back is the choice of
// keeper for new records, and the rate counters. Users, keys, nonces,
// revocations and the audit trail stay in the accounts store.
//
// Call [New], use [Chain.Ports] like any store, and keep [Chain.Watch] running.
package fallback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// defaultTimeout keeps a request that meets a frozen store under a second.
const defaultTimeout = 800 * time.Millisecond

// Options describe a [Chain].
type Options struct {
	// Stores holds every store by name. Names start with a lower-case letter.
	Stores map[string]ports.Store
	// Order lists the stores that may keep links, sessions and counters.
	// No two of them may start with the same letter.
	Order []string
	// Accounts names the accounts store. It is the home store if it is in Order; otherwise the first is.
	Accounts string

	Clock ports.Clock
	// Logger and Observer may be nil.
	Logger   *slog.Logger
	Observer ports.Observer
	// Timeout bounds each call to a store. The default is 800 ms.
	Timeout time.Duration
}

// A Chain is several stores acting as one.
type Chain struct {
	clock    ports.Clock
	listed   []*member
	all      []*member
	home     *member
	accounts *member
	// front holds the stores listed before home, and spare all but home.
	front, spare []*member
	deployment   atomic.Pointer[string]
}

// New joins the stores. It does no I/O.
func New(o Options) (*Chain, error) {
	if len(o.Order) == 0 {
		return nil, errors.New("no store is listed")
	}
	chain := &Chain{clock: o.Clock}
	for _, name := range o.Order {
		m, err := newMember(name, &o)
		if err != nil {
			return nil, err
		}
		if m.Links == nil || m.Sessions == nil || m.Counters == nil {
			return nil, fmt.Errorf("store %s is listed, so it needs Links, Sessions and Counters", name)
		}
		if twin := chain.byLetter(m.letter()); twin != nil {
			return nil, fmt.Errorf("stores %s and %s start with the same letter, by which ids name their keeper", twin.name, name)
		}
		chain.listed = append(chain.listed, m)
	}
	chain.all = slices.Clone(chain.listed)

	home := slices.Index(o.Order, o.Accounts)
	if home >= 0 {
		chain.accounts = chain.listed[home]
	} else {
		m, err := newMember(o.Accounts, &o)
		if err != nil {
			return nil, err
		}
		home, chain.accounts, chain.all = 0, m, append(chain.all, m)
	}
	if a := chain.accounts; a.Users == nil || a.Keys == nil || a.Nonces == nil || a.Revocations == nil || a.Audit == nil {
		return nil, fmt.Errorf("store %s holds the accounts, so it needs Users, Keys, Nonces, Revocations and Audit", a.name)
	}
	chain.home, chain.front = chain.listed[home], chain.listed[:home]
	chain.spare = slices.Delete(slices.Clone(chain.listed), home, home+1)
	return chain, nil
}

func newMember(name string, o *Options) (*member, error) {
	store, ok := o.Stores[name]
	if !ok || name == "" || name[0] < 'a' || name[0] > 'z' {
		return nil, fmt.Errorf("there is no store named %q, or it does not start with a lower-case letter", name)
	}
	m := &member{
		Store:    store,
		name:     name,
		timeout:  cmp.Or(o.Timeout, defaultTimeout),
		logger:   cmp.Or(o.Logger, slog.New(slog.DiscardHandler)),
		observer: o.Observer,
		state:    ports.StoreUp,
	}
	if m.observer != nil {
		m.observer.StoreState(name, ports.StoreUp)
	}
	return m, nil
}

// Ports returns the chain as a store.
func (c *Chain) Ports() ports.Store {
	return ports.Store{
		Links:       links{c},
		Sessions:    sessions{c},
		Counters:    counters{c},
		Users:       users{c.accounts},
		Keys:        keys{c.accounts},
		Nonces:      nonces{c.accounts},
		Revocations: revocations{c.accounts},
		Audit:       audit{c.accounts},
		Sweeper:     sweeper{c},
	}
}

// Place implements [ports.Placer].
func (c *Chain) Place(ctx context.Context, write func(domain.Keeper) error) error {
	return firstThatTakes(ctx, append([]*member{c.home}, c.spare...), func(m *member) error {
		if m == c.home {
			return write(domain.Home)
		}
		return write(m.letter())
	})
}

// firstThatTakes tries the stores in order. Those that have been refusing
// writes come last, when there is nothing to lose by asking.
func firstThatTakes(ctx context.Context, order []*member, write func(*member) error) error {
	var failures []error
	var doubtful []*member
	settled := func(m *member) bool {
		err := write(m)
		if err == nil {
			failures = nil
			return true
		}
		failures = append(failures, err)
		var failed *outage
		return !errors.As(err, &failed) || ctx.Err() != nil
	}
	for _, m := range order {
		if !m.takesWrites() {
			doubtful = append(doubtful, m)
		} else if settled(m) {
			return errors.Join(failures...)
		}
	}
	for _, m := range doubtful {
		if settled(m) {
			break
		}
	}
	return errors.Join(failures...)
}

// keeperOf returns the store that holds the id. A record whose keeper is no
// longer listed can only have come by way of a restore, which puts it at home.
func (c *Chain) keeperOf(id string) *member {
	letter, _ := domain.KeeperOf(id)
	return cmp.Or(c.byLetter(letter), c.home)
}

func (c *Chain) byLetter(letter domain.Keeper) *member {
	for _, m := range c.listed {
		if m.letter() == letter {
			return m
		}
	}
	return nil
}
