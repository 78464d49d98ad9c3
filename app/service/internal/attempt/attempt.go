// Package attempt derives a session from the step that opens it, so that a browser which
// repeats the step, on any instance, arrives at the same session and nobody else can.
//
// A session's id follows from the step alone, which makes its record the place where two tries
// meet. The record holds the id of the attempt that spends the link, behind the hash of its secret.
// The secret follows from the step and that attempt. So once a session is gone, the same step
// makes a new attempt with a new secret: an ordinary use, which revives nothing.
package attempt

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"hash"
	mathrand "math/rand/v2"
	"sync"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const (
	// Window is how long after a first try its repeat is recognised.
	Window = 2 * time.Minute
	// BrowserLength is the length of the random value that a browser holds.
	BrowserLength = 32
	// CookieLength is that of a session cookie: an id, a random part and a tag.
	CookieLength = domain.IDLength + randomLength + tagLength
	// MoveTagBytes is the length of a [Key.MoveTag].
	MoveTagBytes = 16

	randomLength, tagLength = 24, 8
	attemptBytes            = 8
	// The digits are in byte order, so that ids sort by the time in them.
	digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
)

// A Key is the deployment's secret for these derivations. It is safe for concurrent use.
type Key struct{ summers sync.Pool }

// A summer brings its own room for a message, since a sign-in takes four sums.
type summer struct {
	mac     hash.Hash
	message []byte
}

// NewKey prepares a secret of 32 random bytes.
func NewKey(secret []byte) *Key {
	return &Key{sync.Pool{New: func() any { return &summer{mac: hmac.New(sha256.New, secret)} }}}
}

// sum is the HMAC of the parts, each after its length.
func (k *Key) sum(parts ...string) []byte {
	s := k.summers.Get().(*summer)
	defer k.summers.Put(s)
	s.message = s.message[:0]
	for _, part := range parts {
		s.message = append(binary.AppendUvarint(s.message, uint64(len(part))), part...)
	}
	s.mac.Reset()
	s.mac.Write(s.message)
	clear(s.message) // it may hold a token or a password
	return s.mac.Sum(nil)
}

func spell(random []byte) []byte {
	for i, b := range random {
		random[i] = digits[int(b)%len(digits)]
	}
	return random
}

// A Step is one thing that one browser does to sign in. The zero value is not usable.
type Step struct {
	key  *Key
	seed string
}

// Step identifies a step by the browser's random value and by all that a repeat must have in common with it.
func (k *Key) Step(browser string, what ...string) Step {
	return Step{k, string(k.sum(append([]string{"step", browser}, what...)...))}
}

// SessionID returns the id of the step's session in one of its slots. A step has more than one, since
// a reusable link opens again after the window. The id starts with the given time, so that new
// sessions lie together in a store's index.
func (s Step) SessionID(keeper domain.Keeper, slot int, near time.Time) string {
	const keeperAt, timeEnd = 2, 8
	id := spell(s.key.sum("id", s.seed, string(rune(slot)))[:domain.IDLength])
	copy(id, "lk")
	id[keeperAt] = byte(keeper)
	for i, ticks := timeEnd-1, uint64(near.UnixMicro())/64; i > keeperAt; i-- {
		id[i], ticks = digits[ticks%uint64(len(digits))], ticks/uint64(len(digits))
	}
	return string(id)
}

// Salt returns the salt for a password that the step sets, so that each try makes the same hash.
func (s Step) Salt() []byte { return s.key.sum("salt", s.seed)[:16] }

// Begin starts a new attempt. It sets the SecretHash of a session that has its id, and returns the cookie.
func (s Step) Begin(session *domain.Session, kept Kept) (cookie string) {
	var attempt [attemptBytes]byte
	_, _ = rand.Read(attempt[:]) // never fails
	cookie = s.cookie(session.ID, attempt[:], kept)
	session.SecretHash = append(Hash(cookie), attempt[:]...)
	return cookie
}

// Resume returns the cookie of a session that this step began.
func (s Step) Resume(session *domain.Session, kept Kept) (cookie string, ok bool) {
	if len(session.SecretHash) != sha256.Size+attemptBytes {
		return "", false
	}
	cookie = s.cookie(session.ID, session.SecretHash[sha256.Size:], kept)
	return cookie, Matches(session, cookie)
}

func (s Step) cookie(id string, attempt []byte, kept Kept) string {
	untagged := id + string(spell(s.key.sum("secret", s.seed, string(attempt))[:randomLength]))
	return untagged + s.key.tag(untagged, kept)
}

// Of returns the attempt that spends the link of a session from [Step.Begin].
func Of(session *domain.Session) ports.Attempt {
	return ports.Attempt(binary.BigEndian.Uint64(session.SecretHash[sha256.Size:]))
}

// Random returns an attempt that nothing will repeat. It need only differ from a link's others, and is no secret.
func Random() ports.Attempt { return ports.Attempt(mathrand.Uint64()) }

// Hash returns what a store keeps of a cookie, which must have the right length.
func Hash(cookie string) []byte {
	sum := sha256.Sum256([]byte(cookie[domain.IDLength:]))
	return append(make([]byte, 0, sha256.Size+attemptBytes), sum[:]...)
}

// Matches reports whether the cookie, which must have the right length, is the session's.
func Matches(session *domain.Session, cookie string) bool {
	stored := session.SecretHash[:min(len(session.SecretHash), sha256.Size)]
	return subtle.ConstantTimeCompare(stored, Hash(cookie)) == 1
}

// Kept says where a session's record is.
type Kept string

// The places.
const (
	WithAccounts Kept = "with the accounts"
	Elsewhere    Kept = "elsewhere"
)

// A cookie's tag lets an instance that cannot reach the record believe a logout all the same.
func (k *Key) tag(untagged string, kept Kept) string {
	return string(spell(k.sum("tag", untagged, string(kept))[:tagLength]))
}

// Made reports whether this deployment made the cookie, which must have the right length, for a session kept there.
func (k *Key) Made(cookie string, kept Kept) bool {
	untagged, tag := cookie[:CookieLength-tagLength], cookie[CookieLength-tagLength:]
	return hmac.Equal([]byte(tag), []byte(k.tag(untagged, kept)))
}

// MailTag returns what only the mailed token of that link holds.
func (k *Key) MailTag(linkID string) string {
	const length = 16
	return string(spell(k.sum("mail", linkID)[:length]))
}

// MoveTag returns what only the mailed token with that request for a new address holds.
func (k *Key) MoveTag(request []byte) []byte { return k.sum("move", string(request))[:MoveTagBytes] }
