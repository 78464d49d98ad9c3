package porttest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var issueGathererCases = []testCase{
	{"Reads", issueReads},
	{"Changes", issueChanges},
	{"Charges", issueCharges},
	{"ForeignPorts", issueForeignPorts},
	{"Race", issueRace},
}

func hasIssueGatherer(store ports.Store) bool {
	_, able := store.Revocations.(ports.IssueGatherer)
	return able && hasGatherer(store) && store.Keys != nil && store.Counters != nil
}

func (t *trial) tryIssue(ctx context.Context, question ports.IssueQuestion) (ports.IssueFacts, error) {
	return t.Revocations.(ports.IssueGatherer).GatherIssue(ctx, t.Keys, t.Counters, question)
}

func (t *trial) gatherIssue(question ports.IssueQuestion) ports.IssueFacts {
	t.Helper()
	facts, err := t.tryIssue(t.ctx, question)
	t.skipIfDeclined(err)
	t.ok("GatherIssue", err)
	return facts
}

func issueReads(t *trial) {
	full, byEmail := fullUser(), newUser("ann", "ann@example.com", "")
	question := ports.IssueQuestion{Accounts: []string{full.NameKey, full.EmailKey, byEmail.EmailKey, "nobody", ""}, Scopes: []string{"a", awkwardText}}
	facts := t.gatherIssue(question)
	equal(t, "accounts, epochs and ring version of an empty store", fmt.Sprint(len(facts.Accounts), facts.Latest, facts.Last, facts.RingVersion), "0 0 0 0")

	for _, account := range []domain.User{full, byEmail, newUser("bystander", "", "")} {
		t.ok("Users.Create", t.Users.Create(t.ctx, account))
	}
	t.ok("Keys.Save", t.Keys.Save(t.ctx, everyByte(), 1))
	for _, scope := range []string{"a", awkwardText, "unrelated"} {
		t.ok("Revoke", errorOf(t.Revocations.Revoke(t.ctx, []string{scope}, recentEpoch)))
	}
	for _, question.Charges = range [][]ports.Charge{nil, {{Key: "key", Window: time.Minute}}} {
		facts = t.gatherIssue(question)
		equal(t, "Latest", facts.Latest, recentEpoch+1)
		equal(t, "Last", facts.Last, recentEpoch+2)
		equal(t, "Ring", string(facts.Ring), string(everyByte()))
		equal(t, "RingVersion", facts.RingVersion, 1)
		equal(t, "accounts found", len(facts.Accounts), 2)
		slices.SortFunc(facts.Accounts, func(a, b domain.User) int { return strings.Compare(a.NameKey, b.NameKey) })
		sameRecord(t, "the account found by its address", facts.Accounts[0], byEmail)
		sameRecord(t, "the account found twice", facts.Accounts[1], full)
	}
	t.failOnEndedContext(calls{"GatherIssue": func(ctx context.Context) error { return errorOf(t.tryIssue(ctx, question)) }})
}

// issueChanges changes what the store has answered before. A link must not be issued on the earlier answer.
func issueChanges(t *trial) {
	account := newUser("ann", "old@example.com", "")
	finds := func(when, key string, want ...domain.User) {
		t.Helper()
		got := t.gatherIssue(ports.IssueQuestion{Accounts: []string{key}}).Accounts
		equal(t, "accounts found for "+key+" "+when, len(got), len(want))
		for i := range want {
			sameRecord(t, "the account found for "+key+" "+when, got[i], want[i])
		}
	}
	t.createUsers(account)
	finds("at first", "ann", account)
	finds("at first", "old@example.com", account)
	account = revised(account, "new@example.com")
	t.ok("Users.Update", t.Users.Update(t.ctx, account))
	finds("after Users.Update", "ann", account)
	finds("after Users.Update", "old@example.com")
	finds("after Users.Update", "new@example.com", account)
	if hasUserDeleter(t.Store) {
		t.ok("Users.Delete", t.deleteUser(t.ctx, account))
		finds("after Users.Delete", "ann")
		finds("after Users.Delete", "new@example.com")
	}

	for i, ring := range []string{"first", "second"} {
		t.ok("Keys.Save", t.Keys.Save(t.ctx, []byte(ring), int64(i+1)))
		epoch, err := t.Revocations.Revoke(t.ctx, []string{"a"}, recentEpoch)
		t.ok("Revoke", err)
		facts := t.gatherIssue(ports.IssueQuestion{Scopes: []string{"a"}})
		equal(t, "the ring and its version after Keys.Save", fmt.Sprintln(string(facts.Ring), facts.RingVersion), fmt.Sprintln(ring, i+1))
		equal(t, "Latest and Last after Revoke", fmt.Sprint(facts.Latest, facts.Last), fmt.Sprint(epoch, epoch))
	}
}

func issueCharges(t *trial) {
	question := ports.IssueQuestion{Charges: []ports.Charge{{Key: "z", Window: time.Hour}, {Key: awkwardText, Window: time.Minute}}}
	countsAre := func(when string, want ...ports.Count) {
		t.Helper()
		got := t.gatherIssue(question).Counts
		if len(got) == 0 {
			t.Skip("the store leaves charges alone")
		}
		equal(t, "counts "+when, len(got), len(want))
		for i, charge := range question.Charges {
			count, _, err := t.Counters.Add(t.ctx, charge.Key, 0, charge.Window)
			t.ok("Counters.Add", err)
			equal(t, "the count "+when, got[i].Count, want[i].Count)
			equal(t, "the count that Add reads "+when, count, want[i].Count)
			t.sameInstant("the window's end "+when, got[i].Ends, want[i].Ends)
		}
	}
	hour, minute := origin.Add(time.Hour), origin.Add(time.Minute)
	countsAre("at first", ports.Count{Count: 1, Ends: hour}, ports.Count{Count: 1, Ends: minute})
	_, _, err := t.Counters.Add(t.ctx, "z", 5, time.Hour)
	t.ok("Counters.Add", err)
	t.clock.set(minute.Add(-tick))
	countsAre("within the windows", ports.Count{Count: 7, Ends: hour}, ports.Count{Count: 2, Ends: minute})
	t.clock.set(minute)
	countsAre("at a window's end", ports.Count{Count: 8, Ends: hour}, ports.Count{Count: 1, Ends: minute.Add(time.Minute)})
}

func issueForeignPorts(t *trial) {
	gatherer, question := t.Revocations.(ports.IssueGatherer), ports.IssueQuestion{Charges: []ports.Charge{{Key: "key", Window: time.Hour}}}
	_, err := gatherer.GatherIssue(t.ctx, struct{ ports.Keys }{t.Keys}, t.Counters, question)
	t.answers("GatherIssue with another store's keys", err, errors.ErrUnsupported)
	facts, err := gatherer.GatherIssue(t.ctx, t.Keys, struct{ ports.Counters }{t.Counters}, question)
	t.skipIfDeclined(err)
	t.ok("GatherIssue with another store's counters", err)
	equal(t, "counts for another store's counters", len(facts.Counts), 0)
	count, _, err := t.Counters.Add(t.ctx, "key", 0, time.Hour)
	t.ok("Counters.Add", err)
	equal(t, "the count after charges that were left alone", count, 0)
}

// issueRace charges two keys in both orders, which deadlocks a store that locks them as they come.
func issueRace(t *trial) {
	a, b := ports.Charge{Key: "a", Window: time.Hour}, ports.Charge{Key: "b", Window: time.Hour}
	if len(t.gatherIssue(ports.IssueQuestion{Charges: []ports.Charge{a, b}}).Counts) == 0 {
		t.Skip("the store leaves charges alone")
	}
	errs := race(func(racer int) error {
		return errorOf(t.tryIssue(t.ctx, ports.IssueQuestion{Charges: [][]ports.Charge{{a, b}, {b, a}}[racer%2]}))
	})
	t.ok("concurrent GatherIssue", errors.Join(errs...))
	for _, key := range []string{"a", "b"} {
		count, _, err := t.Counters.Add(t.ctx, key, 0, time.Hour)
		t.ok("Counters.Add", err)
		equal(t, "the count after concurrent charges", count, 1+len(errs))
	}
}
