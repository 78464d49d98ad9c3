// Package batch turns concurrent calls to a server into one round trip, and
// lets each caller leave when its context ends, whatever the driver does.
//
// Nothing waits for a batch to fill. A call to an idle [Batcher] is sent at once,
// and the calls that arrive while it is under way make up the next batch.
package batch

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"
)

const (
	// maxCalls bounds how long one batch occupies the server.
	maxCalls = 256
	// patience is how long a batch may hold up the next, which then overtakes
	// it: a distant server or one stuck connection must not stall everyone.
	patience = 10 * time.Millisecond
	// maxPassed is how many batches may go ahead of a costly request.
	maxPassed = 8
)

// A Batcher gathers requests of type Q and hands out replies of type R.
// It needs no closing, and must not be copied after its first use.
type Batcher[Q, R any] struct {
	// Send returns one reply for each request, in order, or an error for them all.
	// A fault of one request belongs in its reply. The context ends when every
	// caller has left. Unless Serial is set, Send may be called again before it has returned.
	Send func(ctx context.Context, requests []Q) ([]R, error)
	// Key, if set, keeps requests with the same key in separate batches.
	Key func(Q) string
	// Costly, if set, marks the requests that slow a whole batch down, as a write that the server
	// syncs does. They let a few batches of the others go first, and so gather in fewer of their own.
	Costly func(Q) bool
	// Serial keeps batches from overtaking, for a Send that could only queue them: those would never merge.
	Serial bool

	mu      sync.Mutex
	queue   []*call[Q, R]
	sending bool
	// passed counts the batches that have gone ahead of costly requests.
	passed int
}

type call[Q, R any] struct {
	ctx     context.Context
	request Q
	flight  *flight // nil until sent; guarded by Batcher.mu
	done    chan struct{}
	reply   R
	err     error
}

// A flight counts the callers that still wait for a batch that was sent.
type flight struct {
	waiting int
	cancel  context.CancelFunc
}

// Do sends the request in a batch that starts after Do was called. If the context
// ends first it returns the context's error, and a request not yet sent never is.
// Send may still be using the request then, so the caller must not change it.
func (b *Batcher[Q, R]) Do(ctx context.Context, request Q) (reply R, err error) {
	if err := ctx.Err(); err != nil {
		return reply, err
	}
	c := &call[Q, R]{ctx: ctx, request: request, done: make(chan struct{})}
	b.mu.Lock()
	b.queue = append(b.queue, c)
	if !b.sending {
		b.sending = true
		go b.drain()
	}
	b.mu.Unlock()

	select {
	case <-c.done:
		return c.reply, c.err
	case <-ctx.Done():
		b.leave(c)
		return reply, ctx.Err()
	}
}

func (b *Batcher[Q, R]) leave(c *call[Q, R]) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if f := c.flight; f != nil {
		if f.waiting--; f.waiting == 0 {
			f.cancel()
		}
	}
}

// drain sends batches until the queue is empty or another drain has taken over.
func (b *Batcher[Q, R]) drain() {
	for {
		runtime.Gosched() // callers that are ready to run get to join
		ctx, cancel := context.WithCancel(context.Background())
		calls := b.take(&flight{cancel: cancel})
		if len(calls) == 0 {
			cancel()
			return
		}
		if b.Serial {
			b.send(ctx, calls)
			cancel()
			continue
		}
		takeover := time.AfterFunc(patience, b.drain)
		b.send(ctx, calls)
		cancel()
		if !takeover.Stop() {
			return
		}
	}
}

// take moves the next batch from the queue into the flight.
func (b *Batcher[Q, R]) take(f *flight) []*call[Q, R] {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.queue = slices.DeleteFunc(b.queue, func(c *call[Q, R]) bool { return c.ctx.Err() != nil }) // its caller has left
	calls := make([]*call[Q, R], 0, min(len(b.queue), maxCalls))
	keys := map[string]bool{}
	later, cheapOnly := b.queue[:0], b.passCostly()
	for _, c := range b.queue {
		switch {
		case len(calls) == maxCalls, cheapOnly && b.Costly(c.request), b.Key != nil && keys[b.Key(c.request)]:
			later = append(later, c)
		default:
			if b.Key != nil {
				keys[b.Key(c.request)] = true
			}
			c.flight = f
			calls = append(calls, c)
		}
	}
	clear(b.queue[len(later):])
	b.queue = later
	f.waiting = len(calls)
	b.sending = len(calls) > 0
	return calls
}

// passCostly reports whether the next batch is to leave the costly requests behind.
func (b *Batcher[Q, R]) passCostly() bool {
	if b.Costly == nil {
		return false
	}
	costly := func(c *call[Q, R]) bool { return b.Costly(c.request) }
	cheap := func(c *call[Q, R]) bool { return !costly(c) }
	if b.passed++; b.passed > maxPassed || !slices.ContainsFunc(b.queue, costly) || !slices.ContainsFunc(b.queue, cheap) {
		b.passed = 0
	}
	return b.passed > 0
}

func (b *Batcher[Q, R]) send(ctx context.Context, calls []*call[Q, R]) {
	requests := make([]Q, len(calls))
	for i, c := range calls {
		requests[i] = c.request
	}
	replies, err := b.Send(ctx, requests)
	if ctx.Err() != nil {
		return // each caller gets the error of its own context, not the batch's
	}
	for i, c := range calls {
		if c.err = err; err == nil {
			c.reply = replies[i]
		}
		close(c.done)
	}
}
