package service

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/latchkey-kit/latchkey/domain"
)

// mementoHeader is the length of the expiry time, in Unix seconds, that precedes a memento's JSON.
const mementoHeader = 8

var productName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}$`)

// A Handoff is sealed form data, and a link that signs in as its maker and carries the data along.
type Handoff struct {
	Memento string `json:"memento"`
	// MagicLink is relative to the origin.
	MagicLink string `json:"magicLink"`
}

// CreateMemento seals a JSON object and returns it with a hand-off link to the target,
// or else to the product's own. It stores nothing.
func (s *Service) CreateMemento(ctx context.Context, caller Caller, product, target string, object json.RawMessage) (Handoff, error) {
	if err := caller.require(domain.RoleIssuer, "create mementos"); err != nil {
		return Handoff{}, err
	}
	if caller.operator {
		return Handoff{}, reject(Invalid, "a hand-off signs in as the caller, so the caller must be an account")
	}
	productTarget, err := s.ProductTarget(product)
	target = cmp.Or(target, productTarget)
	if err := cmp.Or(err, s.checkTarget("target", target)); err != nil {
		return Handoff{}, err
	}
	now := s.now()
	plain := bytes.NewBuffer(binary.BigEndian.AppendUint64(nil, uint64(now.Add(s.settings.MementoTTL).Unix())))
	if json.Compact(plain, object) != nil || plain.Bytes()[mementoHeader] != '{' || !utf8.Valid(object) {
		return Handoff{}, reject(Invalid, "the body must be one JSON object in UTF-8")
	}
	ring, err := s.ring.Load(ctx)
	if err != nil {
		return Handoff{}, err
	}
	link := domain.Link{
		Kind: domain.KindHandoff, Owner: caller.key(), Audience: AudienceSignIn,
		CreatedAt: now, ExpiresAt: now.Add(s.settings.HandoffTTL), Fingerprint: fingerprint(&caller.user, false),
	}
	if link.Epoch, err = s.latestEpoch(ctx, linkScopes(&link)); err != nil {
		return Handoff{}, err
	}
	token, err := sealHandoff(ring.Keys, &link, target)
	if err != nil {
		return Handoff{}, invalidToken(err)
	}
	memento, err := ring.Keys.Seal(domain.PurposeMemento, plain.Bytes(), now)
	if err != nil {
		return Handoff{}, err
	}
	route := "/mtl/" + token + pathOf(target) + "?m=" + memento
	if len(s.site.base)+len(route) > maxHandoffBytes {
		return Handoff{}, reject(TooLarge, "the link would be longer than %d bytes: send a smaller object", maxHandoffBytes)
	}
	if err := s.chargeIssue(ctx, caller, 1); err != nil {
		return Handoff{}, err
	}
	s.record(ctx, linkEvent(domain.ActionLinkIssued, &link, caller))
	return Handoff{Memento: memento, MagicLink: s.site.path + route}, nil
}

// pathOf returns the part of a target that a hand-off link shows. It is only for the reader's benefit.
func pathOf(target string) string {
	parsed, err := url.Parse(target)
	if err != nil || !strings.HasPrefix(parsed.Path, "/") {
		return ""
	}
	return parsed.EscapedPath()
}

// ProductTarget returns where a product's hand-offs lead by default.
func (s *Service) ProductTarget(product string) (string, error) {
	if target, listed := s.settings.Products[product]; listed {
		return target, nil
	}
	if len(s.settings.Products) > 0 || !productName.MatchString(product) {
		return "", reject(NotFound, "there is no such product: see LATCHKEY_PRODUCTS")
	}
	return s.site.path + "/forms/" + product, nil
}

// ReadMemento returns the object in a memento, byte for byte but for white space.
func (s *Service) ReadMemento(ctx context.Context, caller Caller, memento string) (json.RawMessage, error) {
	if err := caller.requireSignIn(); err != nil {
		return nil, err
	}
	if len(memento) > maxHandoffBytes {
		return nil, reject(TooLarge, "a memento is at most %d bytes", maxHandoffBytes)
	}
	plain, err := s.unseal(ctx, domain.PurposeMemento, memento)
	if _, refused := reasonOf(err); refused || err == nil && len(plain) < mementoHeader {
		return nil, reject(Invalid, "that is not a whole memento from this server")
	} else if err != nil {
		return nil, err
	}
	if s.now().Unix() >= int64(binary.BigEndian.Uint64(plain)) {
		return nil, reject(Invalid, "the memento has expired: ask for a new link")
	}
	return plain[mementoHeader:], nil
}
