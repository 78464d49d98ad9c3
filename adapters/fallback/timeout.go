package fallback

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// A lazyTimeout is [context.WithTimeout], except that its time starts when it is first waited
// on or asked for its deadline. A store that answers from memory then costs no timer.
type lazyTimeout struct {
	context.Context
	timeout time.Duration

	once    sync.Once
	started atomic.Bool
	timed   context.Context
	cancel  context.CancelFunc
}

func (l *lazyTimeout) start() context.Context {
	l.once.Do(func() {
		l.timed, l.cancel = context.WithTimeout(l.Context, l.timeout)
		l.started.Store(true)
	})
	return l.timed
}

func (l *lazyTimeout) current() context.Context {
	if l.started.Load() {
		return l.timed
	}
	return l.Context
}

func (l *lazyTimeout) Done() <-chan struct{}       { return l.start().Done() }
func (l *lazyTimeout) Deadline() (time.Time, bool) { return l.start().Deadline() }
func (l *lazyTimeout) Err() error                  { return l.current().Err() }
func (l *lazyTimeout) Value(key any) any           { return l.current().Value(key) }

// release frees the timer. One that starts later frees itself when it runs out.
func (l *lazyTimeout) release() {
	if l.started.Load() {
		l.cancel()
	}
}
