package porttest_test

import (
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/ports"
)

// A fault breaks one promise of a sound store. One case must fail for it, with the complaint.
type fault struct {
	name, caughtBy, complaint string
	inject                    func(*ports.Store, ports.Clock)
}

var faults = []fault{
	{"no port", "Links/RoundTrip", "no port to check", func(s *ports.Store, _ ports.Clock) { *s = ports.Store{} }},
	{"server clock", "Sessions/Expiry", "not found", func(s *ports.Store, _ ports.Clock) { *s = soundStore(clockFunc(time.Now)) }},

	{"read-then-write spend", "Links/SpendRace", "concurrent spends that succeeded", func(s *ports.Store, c ports.Clock) {
		s.Links = &racySpend{Links: s.Links, clock: c}
	}},
	{"ignored expiry", "Links/Expiry", "at its Deadline", func(s *ports.Store, c ports.Clock) {
		start := c.Now()
		s.Links = soundStore(clockFunc(func() time.Time { return start })).Links
	}},
	{"expiry a microsecond late", "Links/Expiry", "at its Deadline", func(s *ports.Store, c ports.Clock) {
		s.Links = soundStore(shifted(c, -time.Microsecond)).Links
	}},
	{"lost revocation", "Links/Revoke", "Spend after Revoke", func(s *ports.Store, _ ports.Clock) { s.Links = lostRevocation{s.Links} }},
	{"forgotten attempt", "Links/Attempts", "Uses after attempt 0", func(s *ports.Store, _ ports.Clock) { s.Links = forgottenAttempt{s.Links} }},
	{"attempt as a float", "Links/Attempts", "Uses after attempt 9007199254740993", func(s *ports.Store, _ ports.Clock) {
		s.Links = roundedAttempt{s.Links}
	}},
	{"dropped field", "Links/RoundTrip", "Delegated is false", func(s *ports.Store, _ ports.Clock) { s.Links = droppedField{s.Links} }},
	{"ignored context", "Links/EndedContext", "want a failure", func(s *ports.Store, _ ports.Clock) { s.Links = ignoredContext{s.Links} }},
	{"read-then-write start", "Links/StartRace", "concurrent Start", func(s *ports.Store, c ports.Clock) {
		s.Links = &racyStart{Links: s.Links, clock: c}
	}},
	{"session for each retry", "SessionSpender/Race", "sessions after concurrent SpendInto", func(s *ports.Store, _ ports.Clock) {
		s.Links = twoStepSpender{s.Links}
	}},
	{"spend into any store", "SessionSpender/ForeignSessions", "another store's sessions", func(s *ports.Store, _ ports.Clock) {
		s.Links = twoStepSpender{s.Links}
	}},

	{"cached epochs", "Gatherer/Session", "the gathered epochs after revoking", cacheFacts},
	{"gathering for any store", "Gatherer/ForeignPorts", "Gathers with another store's", cacheFacts},
	{"owner that outlives its deletion", "Gatherer/Link", "an account was gathered after Users.Delete", keepOwners},
	{"owner of the id's last session", "Gatherer/ReusedID", "an account was gathered of a reused id", keepOwners},
	{"no hint from a spend", "Gatherer/SpentInto", "epochs of SpendInto's session after revoking", hintOnlyOnCreate},
	{"cached accounts to issue for", "IssueGatherer/Changes", "found for ann after Users.Update", cacheAccounts},

	{"touch undoes delete", "Sessions/TouchRace", "after concurrent Touch and Delete", func(s *ports.Store, _ ports.Clock) {
		s.Sessions = &revivingTouch{Sessions: s.Sessions}
	}},
	{"paging by offset", "Sessions/Paging", "times listed", func(s *ports.Store, _ ports.Clock) { s.Sessions = offsetPaging{s.Sessions} }},
	{"shared memory", "Sessions/RoundTrip", "copies were overwritten", func(s *ports.Store, _ ports.Clock) {
		s.Sessions = &sharedMemory{Sessions: s.Sessions}
	}},
	{"read-then-write seat", "Users/CreateRace", "calls that succeeded", func(s *ports.Store, _ ports.Clock) { s.Users = &racySeat{Users: s.Users} }},
	{"ignored version", "Users/Update", "Update from version 1 to 0", func(s *ports.Store, _ ports.Clock) { s.Users = ignoredVersion{s.Users} }},
	{"read-then-write save", "Keys/SaveRace", "calls that succeeded", func(s *ports.Store, _ ports.Clock) { s.Keys = &racySave{Keys: s.Keys} }},
	{"read-then-write consume", "Nonces/ConsumeRace", "calls that were first", func(s *ports.Store, _ ports.Clock) {
		s.Nonces = &racyConsume{Nonces: s.Nonces}
	}},
	{"folded nonce", "Nonces/List", `Consume("A") is first`, func(s *ports.Store, _ ports.Clock) { s.Nonces = foldedNonce{s.Nonces} }},
	{"read-then-write epoch", "Revocations/RevokeRace", "Epochs(", func(s *ports.Store, _ ports.Clock) {
		s.Revocations = &racyEpoch{Revocations: s.Revocations}
	}},
	{"torn snapshot", "Revocations/SnapshotRace", "never held together", func(s *ports.Store, _ ports.Clock) {
		s.Revocations = &tornSnapshot{Revocations: s.Revocations}
	}},
	{"read-then-write count", "Counters/AddRace", "concurrent counts", func(s *ports.Store, _ ports.Clock) {
		s.Counters = &racyCount{Counters: s.Counters}
	}},
	{"sliding window", "Counters/Window", "the window's end", func(s *ports.Store, c ports.Clock) { s.Counters = slidingWindow{s.Counters, c} }},
	{"greedy trim", "Audit/Trim", "times listed", func(s *ports.Store, _ ports.Clock) { s.Audit = greedyTrim{s.Audit} }},
	{"early sweep", "Sweeper/Links", "dropped 3 records", func(s *ports.Store, c ports.Clock) { *s = soundStore(shifted(c, time.Second)) }},
	{"read-then-write claim", "Lease/ClaimRace", "concurrent claimants", func(s *ports.Store, _ ports.Clock) { s.Lease = &racyClaim{Lease: s.Lease} }},
}

type clockFunc func() time.Time

func (f clockFunc) Now() time.Time { return f() }

func shifted(clock ports.Clock, by time.Duration) ports.Clock {
	return clockFunc(func() time.Time { return clock.Now().Add(by) })
}

// A gap lies between a read and a write. It holds the first caller until a second is in it,
// so that the race goes wrong on every run, provided that the suite's calls do overlap.
type gap struct {
	mu      sync.Mutex
	arrived int
	full    chan struct{}
}

func (g *gap) pass() {
	g.mu.Lock()
	if g.arrived++; g.arrived == 1 {
		g.full = make(chan struct{})
	} else if g.arrived == 2 {
		close(g.full)
	}
	g.mu.Unlock()
	<-g.full
}
