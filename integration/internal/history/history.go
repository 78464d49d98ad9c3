// Package history records what clients saw of links, and checks it against the promise:
// a link opens no more often than allowed, never after an acknowledged revocation, and is
// refused only if some request may have used it up or revoked it.
package history

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"
)

// An Action is what a request asks of a link.
type Action int

// The actions.
const (
	Open Action = iota
	Revoke
)

// An Outcome is what came back.
type Outcome int

// After Unknown, the request may take effect at any later time, or never.
const (
	Yes Outcome = iota
	No
	Unknown
	NotSent
)

// A History is safe for concurrent use. The zero value is empty.
type History struct {
	ticks    atomic.Int64
	mu       sync.Mutex
	uses     map[string]int
	requests map[string][]porcupine.Operation
	counts   [2][4]int
}

// Issued adds a link whose issue was acknowledged.
func (h *History) Issued(id string, uses int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.uses == nil {
		h.uses, h.requests = map[string]int{}, map[string][]porcupine.Operation{}
	}
	h.uses[id] = uses
}

// Record makes a request and notes when it began and ended.
func (h *History) Record(id string, action Action, request func() Outcome) Outcome {
	began := h.ticks.Add(1)
	outcome := request()
	ended := h.ticks.Add(1)
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.counts[action][outcome]++; outcome != NotSent {
		h.requests[id] = append(h.requests[id], porcupine.Operation{Input: action, Output: outcome, Call: began, Return: ended})
	}
	return outcome
}

// Summary counts the requests.
func (h *History) Summary() string {
	opens, revokes := h.counts[Open], h.counts[Revoke]
	return fmt.Sprintf("%d links, %d opened, %d refused, %d revoked, %d without a known outcome",
		len(h.uses), opens[Yes], opens[No], revokes[Yes], opens[Unknown]+revokes[Unknown])
}

// A link is the model's state. A request without an outcome counts as a doubt from the
// moment that it is made: it excuses a later refusal, and never allows another opening.
type link struct {
	usesLeft, doubtfulUses int
	revoked, maybeRevoked  bool
}

func step(state, input, output any) (bool, any) {
	l, outcome := state.(link), output.(Outcome)
	switch {
	case input == Revoke:
		l.revoked, l.maybeRevoked = l.revoked || outcome == Yes, true
	case outcome == Unknown:
		l.doubtfulUses++
	case outcome == No:
		return l.maybeRevoked || l.usesLeft <= l.doubtfulUses, l
	case l.revoked || l.usesLeft == 0:
		return false, l
	default:
		l.usesLeft--
	}
	return true, l
}

// Check returns an error for each link whose requests fit no order in which they could have happened.
func (h *History) Check() (err error) {
	for id, requests := range h.requests {
		model := porcupine.Model{Init: func() any { return link{usesLeft: h.uses[id]} }, Step: step}
		if result := porcupine.CheckOperationsTimeout(model, requests, time.Minute); result != porcupine.Ok {
			err = errors.Join(err, fmt.Errorf("link %s, with %d uses: %s: %+v", id, h.uses[id], result, requests))
		}
	}
	return err
}
