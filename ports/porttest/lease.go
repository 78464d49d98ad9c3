package porttest

import (
	"context"
	"fmt"
	"slices"
	"time"
)

var leaseCases = []testCase{
	{"Claim", leaseClaim},
	{"ClaimRace", leaseClaimRace},
}

func (t *trial) claims(claimant string, ttl time.Duration, wantHolder string) {
	t.Helper()
	holder, err := t.Lease.Claim(t.ctx, claimant, ttl)
	t.ok("Claim", err)
	equal(t, fmt.Sprintf("the holder after Claim(%q) at %v", claimant, t.clock.Now()), holder, wantHolder)
}

func leaseClaim(t *trial) {
	const holder, rival = awkwardText, awkwardText + " "
	t.failOnEndedContext(calls{"Claim": func(ctx context.Context) error { return errorOf(t.Lease.Claim(ctx, rival, lifetime)) }})
	t.claims(holder, lifetime, holder)
	t.claims(rival, lifetime, holder)

	// A renewal counts from now, and a refused claim extends nothing.
	t.clock.set(expiry.Add(-tick))
	t.claims(rival, lifetime, holder)
	t.claims(holder, lifetime, holder)
	lapses := t.clock.Now().Add(lifetime)
	t.clock.set(lapses.Add(-tick))
	t.claims(rival, lifetime, holder)

	t.clock.set(lapses.Add(tick))
	t.claims(rival, lifetime, rival)
	t.claims(holder, lifetime, rival)
}

func leaseClaimRace(t *trial) {
	for round := range rounds {
		var claimants, holders [racers]string
		t.allSucceed("concurrent Claim", func(racer int) (err error) {
			claimants[racer] = numbered("claimant", round, racer)
			holders[racer], err = t.Lease.Claim(t.ctx, claimants[racer], lifetime)
			return err
		})
		for _, holder := range holders {
			equal(t, "the holder that concurrent claimants were told", holder, holders[0])
		}
		equal(t, "whether one of the claimants won", slices.Contains(claimants[:], holders[0]), true)
		t.claims("latecomer", lifetime, holders[0])
		t.clock.set(t.clock.Now().Add(2 * lifetime))
	}
}
