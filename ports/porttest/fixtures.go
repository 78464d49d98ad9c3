package porttest

import (
	"math"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// recentEpoch has the size of a real one: more digits than Lua prints.
const recentEpoch domain.Epoch = 1_800_000_000_000_001

// awkwardText breaks whatever does not quote it.
const awkwardText = " {a}:b|c,d;'e' \"f\" `g` \\u0000 \\ %s 100%_ *?[h] $1 <i>&\t\r\n\x01\x7f é e\u0301 İß 鍵 🗝\u2028\ufffd "

// awkwardKeys all differ, but not to a store that folds, trims, splits, truncates or matches patterns.
var awkwardKeys = []string{
	"a", "A", "a ", " a", "ab", "a:", "a:b", ":a", "a/b", "../a", "a,b", "a\nb", "a\\", "a'", `a"`,
	"{a}", "{a}b", "{}", "}{", "%", "a%", "a_", "%61", "*", "a*", "a?", "[a]",
	"é", "e\u0301", "e", "\uffee", "🗝", "0", "00", "1e3", "1000", "null", awkwardText,
	strings.Repeat("k", 300) + "1", strings.Repeat("k", 300) + "2",
}

// extremes all differ, but not as floats, as 32 bits or without their top bit.
var extremes = []uint64{
	0, 1, 10, 1 << 32, 1 << 53, 1<<53 + 1, math.MaxInt64, 1 << 63, 1<<63 + 1, math.MaxUint64 - 1, math.MaxUint64,
}

func everyByte() []byte {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	return all
}

func newID() string { return domain.NewID(domain.Home) }

// newLink returns a link that is good until the expiry.
func newLink(maxUses int) domain.Link {
	return domain.Link{
		ID: newID(), Kind: domain.KindCompact, Subject: "Owner", Owner: "owner",
		CreatedAt: origin, ExpiresAt: expiry, MaxUses: maxUses,
	}
}

func fullLink(id string) domain.Link {
	return domain.Link{
		ID: id, Kind: domain.KindInvitation,
		Subject: "subject" + awkwardText, Owner: "owner" + awkwardText, Audience: "audience" + awkwardText,
		Issuer: "issuer" + awkwardText, KeyID: "key" + awkwardText,
		CreatedAt: ticksAgo(3), NotBefore: ticksAgo(2), ExpiresAt: farFuture,
		MaxUses: math.MaxInt32, Confirm: true, ReturnTo: "/next?" + awkwardText,
		Labels: []string{"z", awkwardText, "a", "z"}, ExpiresOn: []string{"event", awkwardText},
		Groups: []string{awkwardText, "NULL", "group"},
		Epoch:  recentEpoch, Fingerprint: math.MaxUint64, Delegated: true,
		SecretHash: everyByte(), CodeHash: []byte{0xff, 0, '"'}, Window: 400*24*time.Hour + tick,
		Uses: 3, Revoked: true, StartedAt: ticksAgo(1),
	}
}

// newSession returns a session that is good until the expiry.
func newSession() domain.Session {
	return domain.Session{ID: newID(), SecretHash: []byte{1}, Owner: "owner", CreatedAt: origin, ExpiresAt: expiry}
}

func fullSession(id string) domain.Session {
	return domain.Session{
		ID: id, SecretHash: everyByte(), Owner: "owner" + awkwardText, Via: domain.KindHandoff,
		LinkID: "link" + awkwardText, Labels: []string{"z", awkwardText, "a", "z"}, Groups: []string{awkwardText, "NULL"},
		Epoch: recentEpoch, Fingerprint: math.MaxUint64, Client: "2001:db8::1",
		CreatedAt: ticksAgo(1), ExpiresAt: farFuture.Add(-time.Second),
	}
}

// newUser returns an account. Its address and seat may be empty.
func newUser(name, email, seat string) domain.User {
	return domain.User{Name: name, NameKey: name, Email: email, EmailKey: email, Seat: seat, CreatedAt: origin, Version: 1}
}

func fullUser() domain.User {
	return domain.User{
		Name: "Name" + awkwardText, NameKey: "name" + awkwardText,
		Email: "Email" + awkwardText, EmailKey: "email" + awkwardText,
		PasswordHash: "$argon2id$v=19$m=8,t=1,p=1$c2FsdA$aGFzaA",
		Roles:        []string{domain.RoleIssuer, awkwardText, domain.RoleAdmin},
		Groups:       []string{"z", awkwardText, "NULL", "z"},
		Disabled:     true, Seat: "seat" + awkwardText, CreatedAt: ticksAgo(1), ResetAt: farFuture, Version: 1 << 40,
	}
}

func newEvent(at time.Time) domain.AuditEvent {
	return domain.AuditEvent{ID: newID(), Time: at, Action: domain.ActionLinkUsed}
}

func fullEvent() domain.AuditEvent {
	return domain.AuditEvent{
		ID: newID(), Time: origin, Action: domain.ActionLinkRefused,
		Subject: "subject" + awkwardText, Actor: "actor" + awkwardText, LinkID: "link" + awkwardText,
		Kind: domain.KindSigned, Reason: domain.Replayed, Client: "2001:db8::1", Detail: "detail" + awkwardText,
	}
}
