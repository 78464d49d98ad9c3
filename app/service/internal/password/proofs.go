package password

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"
)

const (
	proofLifetime = 5 * time.Minute
	maxProofs     = 4096
)

// A Proof stands for one client having given one password for one stored hash.
// A new hash makes a new proof, so an old password stops working at once.
type Proof [sha256.Size]byte

// Proofs remembers recent successes, so that an API client does not pay for a hash on every call.
type Proofs struct {
	key     [32]byte
	mu      sync.Mutex
	expires map[Proof]time.Time
}

// NewProofs returns an empty memory with a key of its own.
func NewProofs() *Proofs {
	proofs := &Proofs{expires: map[Proof]time.Time{}}
	_, _ = rand.Read(proofs.key[:]) // never fails
	return proofs
}

// For derives the proof for these inputs.
func (p *Proofs) For(client, name, password, hash string) Proof {
	mac := hmac.New(sha256.New, p.key[:])
	for _, part := range []string{client, name, password, hash} {
		mac.Write(append(binary.AppendUvarint(nil, uint64(len(part))), part...))
	}
	return Proof(mac.Sum(nil))
}

// Holds reports whether the proof was added a short while ago.
func (p *Proofs) Holds(proof Proof, now time.Time) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return now.Before(p.expires[proof])
}

// Add remembers a success.
func (p *Proofs) Add(proof Proof, now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.expires) >= maxProofs {
		clear(p.expires)
	}
	p.expires[proof] = now.Add(proofLifetime)
}
