package localstore

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/internal/micros"
)

var errDamaged = errors.New("a stored record cannot be read")

// A packer writes the fields of a row's body, one after another and without names.
type packer []byte

func (p *packer) number(n int64) { *p = binary.AppendVarint(*p, n) }

func (p *packer) bits(n uint64) { *p = binary.BigEndian.AppendUint64(*p, n) }

func (p *packer) text(s string) {
	p.number(int64(len(s)))
	*p = append(*p, s...)
}

func (p *packer) list(list []string) {
	p.number(int64(len(list)))
	for _, s := range list {
		p.text(s)
	}
}

func (p *packer) flags(flags ...bool) {
	var n int64
	for i, set := range flags {
		if set {
			n |= 1 << i
		}
	}
	p.number(n)
}

// instant writes a time as its distance from base, with the zero time as 0.
func (p *packer) instant(t time.Time, base int64) {
	if t.IsZero() {
		p.number(0)
		return
	}
	p.number((t.UnixMicro()-base)<<1 | 1)
}

// An unpacker is the reverse of a [packer]. After a fault it returns zero values.
type unpacker struct {
	rest string
	err  error
}

func (u *unpacker) take(n int64) string {
	if n < 0 || n > int64(len(u.rest)) {
		u.rest, u.err = "", errDamaged
		return ""
	}
	taken := u.rest[:n]
	u.rest = u.rest[n:]
	return taken
}

func (u *unpacker) number() int64 {
	n, size := binary.Varint([]byte(u.rest[:min(len(u.rest), binary.MaxVarintLen64)]))
	if size <= 0 {
		size = -1
	}
	u.take(int64(size))
	return n
}

func (u *unpacker) bits() uint64 {
	var raw [8]byte
	copy(raw[:], u.take(8))
	return binary.BigEndian.Uint64(raw[:])
}

func (u *unpacker) text() string { return u.take(u.number()) }

func (u *unpacker) bytes() []byte {
	if s := u.text(); s != "" {
		return []byte(s)
	}
	return nil
}

func (u *unpacker) list() (list []string) {
	for n := u.number(); n > 0 && u.err == nil; n-- {
		list = append(list, u.text())
	}
	return list
}

func (u *unpacker) flags(flags ...*bool) {
	n := u.number()
	for i, flag := range flags {
		*flag = n&(1<<i) != 0
	}
}

func (u *unpacker) instant(base int64) time.Time {
	if n := u.number(); n != 0 {
		return micros.Time(n>>1 + base)
	}
	return time.Time{}
}
