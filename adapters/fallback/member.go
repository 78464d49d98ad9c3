package fallback

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// failuresToSkip is how many errors in a row take a store out of use.
const failuresToSkip = 3

var errSkipped = errors.New("skipped until it answers again")

// An outage is a store's failure to answer.
type outage struct {
	store string
	cause error
}

func (o *outage) Error() string { return "store " + o.store + ": " + o.cause.Error() }
func (o *outage) Unwrap() error { return o.cause }

// An access says what a failed call tells about the store.
type access int

const (
	reading access = iota
	// writing may fail while reading works, as on a full disk.
	writing
	// scanning may be slow on a healthy store, so one timeout proves nothing.
	scanning
)

// A member is one store with its health. An ordinary circuit breaker would not
// do: reads and writes fail apart, and requests must never serve as the probe.
type member struct {
	ports.Store
	name     string
	timeout  time.Duration
	logger   *slog.Logger
	observer ports.Observer

	down                        atomic.Bool
	readFailures, writeFailures atomic.Int32

	mu    sync.Mutex
	state ports.StoreState
}

func (m *member) letter() domain.Keeper { return domain.Keeper(m.name[0]) }

func (m *member) takesWrites() bool {
	return !m.down.Load() && m.writeFailures.Load() < failuresToSkip
}

// call runs one operation under the store's deadline and learns from how it went.
func (m *member) call(ctx context.Context, how access, operation string, run func(context.Context) error) error {
	if m.down.Load() {
		return &outage{m.name, errSkipped}
	}
	began, bounded := time.Now(), &lazyTimeout{Context: ctx, timeout: m.timeout}
	defer bounded.release()

	err := run(bounded)
	answered := isAnswer(err)
	if m.observer != nil {
		m.observer.StoreCall(ctx, m.name, operation, began, !answered)
	}
	switch {
	case answered:
		if m.readFailures.Load() != 0 {
			m.readFailures.Store(0)
		}
		return err
	case ctx.Err() != nil:
		// The caller left, which says nothing about the store.
	case bounded.Err() != nil && how != scanning:
		// At once, so that no request waits for the same store twice.
		m.enter(ports.StoreDown, err)
	case how == writing:
		m.writeFailures.Add(1)
	case m.readFailures.Add(1) >= failuresToSkip:
		m.enter(ports.StoreDown, err)
	}
	return &outage{m.name, err}
}

// fetch is call for an operation with a result.
func fetch[T any](ctx context.Context, m *member, how access, operation string, run func(context.Context) (T, error)) (result T, err error) {
	err = m.call(ctx, how, operation, func(ctx context.Context) (err error) {
		result, err = run(ctx)
		return err
	})
	return result, err
}

// fetchPage is call for a list.
func fetchPage[T any](ctx context.Context, m *member, operation string, run func(context.Context) ([]T, string, error)) (items []T, next string, err error) {
	err = m.call(ctx, scanning, operation, func(ctx context.Context) (err error) {
		items, next, err = run(ctx)
		return err
	})
	return items, next, err
}

var answers = []error{
	ports.ErrNotFound, ports.ErrConflict, ports.ErrNameTaken, ports.ErrEmailTaken,
	ports.ErrSeatTaken, ports.ErrBadCursor, errors.ErrUnsupported,
}

func isAnswer(err error) bool {
	if err == nil {
		return true
	}
	for _, answer := range answers {
		if errors.Is(err, answer) {
			return true
		}
	}
	_, refused := errors.AsType[domain.Reason](err)
	return refused
}

// enter records the store's state, and reports it if it changed.
func (m *member) enter(state ports.StoreState, cause error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.down.Store(state == ports.StoreDown)
	switch state {
	case ports.StoreUp:
		m.readFailures.Store(0)
		m.writeFailures.Store(0)
	case ports.StoreReadOnly:
		m.readFailures.Store(0)
		m.writeFailures.Store(failuresToSkip)
	}
	if state == m.state {
		return
	}
	m.state = state
	if cause == nil {
		m.logger.Info("store state changed", "store", m.name, "state", string(state))
	} else {
		m.logger.Warn("store state changed", "store", m.name, "state", string(state), "cause", cause.Error())
	}
	if m.observer != nil {
		m.observer.StoreState(m.name, state)
	}
}

func (m *member) currentState() ports.StoreState {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state
}
