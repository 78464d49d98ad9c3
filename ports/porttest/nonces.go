package porttest

import (
	"context"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var nonceCases = []testCase{
	{"Consume", noncesConsume},
	{"List", noncesList},
	{"ConsumeRace", noncesConsumeRace},
}

func (t *trial) consumes(what, nonce string, until time.Time, wantFirst bool) {
	t.Helper()
	first, err := t.Nonces.Consume(t.ctx, nonce, until)
	t.ok("Consume", err)
	equal(t, fmt.Sprintf("whether Consume(%q) is first %s", nonce, what), first, wantFirst)
}

func (t *trial) nonceList() listing[ports.Nonce] {
	return listing[ports.Nonce]{name: "Nonces.List", page: t.Nonces.List, key: func(n ports.Nonce) string { return n.Value }}
}

func noncesConsume(t *trial) {
	t.failOnEndedContext(calls{
		"Consume": func(ctx context.Context) error { return errorOf(t.Nonces.Consume(ctx, "nonce", expiry)) },
		"List":    t.nonceList().firstPage,
	})
	t.consumes("after calls that failed", "nonce", expiry, true)
	t.consumes("the second time", "nonce", expiry, false)
	t.consumes("with an earlier end", "nonce", origin.Add(time.Minute), false)
	t.consumes("with an end in 9999", "distant", farFuture, true)

	// A full cache would evict the oldest marks.
	t.allSucceed("Consume of many nonces", func(racer int) error {
		for i := range 40 {
			if _, err := t.Nonces.Consume(t.ctx, numbered("filler", racer, i), expiry); err != nil {
				return err
			}
		}
		return nil
	})
	t.clock.set(expiry.Add(-tick))
	t.consumes("just before its end", "nonce", expiry, false)
	t.clock.set(origin.AddDate(100, 0, 0))
	t.consumes("a century on", "distant", farFuture, false)
}

func noncesList(t *trial) {
	list := t.nonceList()
	list.holds(t)
	var marks []ports.Nonce
	for i, key := range awkwardKeys {
		marks = append(marks, ports.Nonce{Value: key, Until: expiry.Add(time.Duration(i) * tick)})
	}
	marks = append(marks, ports.Nonce{Value: "distant", Until: farFuture})
	for _, mark := range marks {
		t.consumes("among similar nonces", mark.Value, mark.Until, true)
	}
	for _, mark := range marks {
		t.consumes("the second time", mark.Value, origin.Add(time.Minute), false)
	}
	list.pagesThrough(t, marks)
	list.toleratesAnyCursor(t)
	list.survives(t, marks, func(step int, _ []ports.Nonce) {
		t.consumes("during a walk", numbered("\x01first", step), expiry, true)
	})

	// A mark may outlast its end, but one that is listed must still hold.
	t.clock.set(expiry.Add(lifetime))
	listed := list.all(t)
	list.includes(t, listed, marks[len(marks)-1:])
	for _, mark := range listed {
		t.consumes("though it is listed", mark.Value, farFuture, false)
	}
}

func noncesConsumeRace(t *trial) {
	firsts := func(nonce string, until time.Time) int {
		t.Helper()
		return len(t.winners("concurrent Consume", race(func(int) error {
			first, err := t.Nonces.Consume(t.ctx, nonce, until)
			if err == nil && !first {
				return domain.Replayed
			}
			return err
		}), domain.Replayed))
	}
	for round := range rounds {
		equal(t, "concurrent calls that were first", firsts(numbered("nonce", round), expiry), 1)
	}

	// A lapsed mark may be there or not, but only one call can replace it.
	t.clock.set(expiry.Add(lifetime))
	for round := range rounds {
		if n := firsts(numbered("nonce", round), farFuture); n > 1 {
			t.Fatalf("%d concurrent calls were first to consume a lapsed nonce", n)
		}
	}
}
