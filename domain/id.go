package domain

import (
	"crypto/rand"
	"strings"
)

// A Keeper names the store that holds a link or a session: [Home], or the
// first letter of another store's name. It is part of the record's id.
type Keeper byte

// Home is the store that every instance shares. Its letter does not depend on
// which store that is, so records survive a move from one store to another.
const Home Keeper = 'H'

// IDLength is the length of every id that [NewID] makes.
const IDLength = len(idPrefix) + 1 + idRandomLength

const (
	idPrefix       = "lk"
	idRandomLength = 22 // 131 bits
	alphanumerics  = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
)

// NewID returns a fresh id for a record held by keeper.
func NewID(keeper Keeper) string {
	var id [IDLength]byte
	id[copy(id[:], idPrefix)] = byte(keeper)
	fillAlphanumeric(id[len(idPrefix)+1:])
	return string(id[:])
}

// KeeperOf returns the keeper that an id names. For an id that [NewID] did not
// make, such as the nonce of a token minted elsewhere, it returns [Home] and false.
func KeeperOf(id string) (keeper Keeper, ours bool) {
	if len(id) != IDLength || !strings.HasPrefix(id, idPrefix) {
		return Home, false
	}
	for i := range len(id) {
		if !isAlphanumeric(id[i]) {
			return Home, false
		}
	}
	return Keeper(id[len(idPrefix)]), true
}

// RandomText returns n unpredictable letters and digits, which no mail client mangles.
func RandomText(n int) string {
	text := make([]byte, n)
	fillAlphanumeric(text)
	return string(text)
}

func fillAlphanumeric(text []byte) {
	var random [48]byte
	for len(text) > 0 {
		_, _ = rand.Read(random[:]) // never fails
		for _, b := range random {
			// Dropping the two values past the alphabet keeps the rest equally likely.
			if b &= 63; int(b) < len(alphanumerics) && len(text) > 0 {
				text[0], text = alphanumerics[b], text[1:]
			}
		}
	}
}

// A table, since comparisons on random characters keep misleading the branch predictor.
var alphanumeric = func() (table [256]bool) {
	for _, c := range []byte(alphanumerics) {
		table[c] = true
	}
	return table
}()

func isAlphanumeric(c byte) bool { return alphanumeric[c] }
