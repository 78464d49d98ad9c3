package porttest

import (
	"errors"
	"sync"
)

const (
	rounds = 25
	racers = 8
)

// race makes one call for each racer, all released at once, and returns their errors.
// The calls run off the test's goroutine, and so must not stop the test.
func race(call func(racer int) error) []error {
	errs := make([]error, racers)
	start := make(chan struct{})
	var ready, done sync.WaitGroup
	ready.Add(racers)
	for racer := range racers {
		done.Go(func() {
			ready.Done()
			<-start
			errs[racer] = call(racer)
		})
	}
	ready.Wait()
	close(start)
	done.Wait()
	return errs
}

// allSucceed races calls of which none may fail.
func (t *trial) allSucceed(what string, call func(racer int) error) {
	t.Helper()
	t.ok(what, errors.Join(race(call)...))
}

// winners returns the racers that succeeded. The rest must have been given the refusal.
func (t *trial) winners(what string, errs []error, refusal error) []int {
	t.Helper()
	var won []int
	for racer, err := range errs {
		if err == nil {
			won = append(won, racer)
		} else {
			t.answers(what, err, refusal)
		}
	}
	return won
}

// soleWinner returns the one racer that succeeded.
func (t *trial) soleWinner(what string, errs []error, refusal error) int {
	t.Helper()
	won := t.winners(what, errs, refusal)
	equal(t, what+": calls that succeeded", len(won), 1)
	return won[0]
}
