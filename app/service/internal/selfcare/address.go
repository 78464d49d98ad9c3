package selfcare

import (
	"context"
	"crypto/hmac"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"

	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/attempt"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailing"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/app/service/internal/tokens"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// purposeMove keeps the token of a new address from being read as any other, and any other as it. Its text never changes.
const purposeMove domain.Purpose = "move"

var errSameAddress = reject.Invalid.Rule("same_address", "the account has that address already")

// AskToMove mails the link that gives the account a new address, and ends its earlier such links.
// It does not look whether another account has the address: only whoever reads mail there learns that.
func (m *Manager) AskToMove(ctx context.Context, by *caller.Caller, email, language string) error {
	if err := m.allowRisky(by, m.mayMove(&by.User)); err != nil {
		return err
	}
	email, err := m.cleanAddress(email)
	if err != nil {
		return err
	}
	if text.EmailKey(email) == text.EmailKey(by.User.Email) {
		return errSameAddress
	}
	if err := m.chargeMail(ctx, by, email); err != nil {
		return err
	}
	token, err := m.mint(ctx, by, email)
	if err != nil {
		return err
	}
	about := by.Event(domain.ActionMailAsked, by.Key(), "new address: "+email)
	m.Audit.Record(ctx, about)
	return m.send(mailing.NewAddress, about, &mailing.Data{
		Account: by.User.Name, Email: email, URL: m.Site.Base + "/account/confirm/" + token, Lifetime: m.LinkLifetime, Language: language,
	})
}

// chargeMail counts apart from the sign-in mails, so that it takes none from whoever has the address.
func (m *Manager) chargeMail(ctx context.Context, by *caller.Caller, email string) error {
	quotas := []limits.Quota{
		m.MailsPerAddress.On("new addresses for this account", by.Key()),
		m.MailsPerClient.On("new addresses from this address", limits.Client(by.Client)),
		m.MailsPerAddress.On("requests for this email address", text.EmailKey(email)),
	}
	if by.User.SignedUp {
		quotas = append(quotas, m.MailsOfSignUps.On("new addresses on this site", ""))
	}
	return m.Limiter.Charge(ctx, 1, quotas...)
}

// cleanAddress holds an address to the rules of signing up, as in both cases no admin vouches for it.
func (m *Manager) cleanAddress(email string) (string, error) {
	email, err := text.CleanNewEmail(email)
	if err != nil {
		return "", reject.Invalid.Rule("address_malformed", "%s", err)
	}
	if err := m.Accounts.SignUp.OrAny().Check(email); err != nil {
		return "", reject.Invalid.Rule("address_refused", "%s", err)
	}
	return email, nil
}

func (m *Manager) mint(ctx context.Context, by *caller.Caller, email string) (token string, _ error) {
	ring, err := m.Ring.Load(ctx)
	if err != nil {
		return "", err
	}
	epoch, err := m.Access.Revocations.Revoke(ctx, policy.MoveScope(&by.User))
	if err != nil {
		return "", err
	}
	// A sign-out from before that epoch does not end the link, so it must be one that has not ended the caller.
	if _, err := m.current(ctx, by); err != nil {
		return "", err
	}
	now := m.Now()
	plain, err := json.Marshal(newMove(&by.User, email, epoch, now.Add(m.LinkLifetime)))
	if err != nil {
		return "", err
	}
	// An app that shares the signing key can seal too. The tag takes the deployment's own secret.
	return ring.Keys.Seal(purposeMove, append(plain, ring.Attempts.MoveTag(plain)...), now)
}

// read is the reverse of mint.
func (m *Manager) read(ctx context.Context, token string) (move moveRequest, _ error) {
	tagged, err := tokens.Unseal(ctx, m.Ring, purposeMove, token)
	if err != nil {
		return move, err
	}
	end := max(len(tagged)-attempt.MoveTagBytes, 0)
	if !hmac.Equal(tagged[end:], m.Ring.Cached().Attempts.MoveTag(tagged[:end])) || json.Unmarshal(tagged[:end], &move) != nil {
		return move, domain.MalformedPayload
	}
	return move, nil
}

func (m *Manager) send(kind mailing.Kind, about domain.AuditEvent, data *mailing.Data) error {
	data.Site, data.Sent = m.Site.Name, m.Now()
	return m.Mail.Send(kind, about, 0, func(context.Context, *domain.AuditEvent) (*mailing.Data, error) { return data, nil })
}

// A Visit is a request for the link of a new address, as package service describes it.
type Visit struct {
	Token    string
	Confirm  bool
	Language string
	Client   netip.Addr
}

// Move checks the link of a new address, and uses it if the visit confirms it. It opens no session.
// It returns the account's name and the new address, also with [domain.Replayed].
func (m *Manager) Move(ctx context.Context, visit Visit) (name, email string, _ error) {
	move, err := m.read(ctx, visit.Token)
	if err != nil {
		return "", "", err
	}
	by := caller.Visitor(visit.Client)
	by.User.NameKey = move.Owner
	account, err := m.mover(ctx, &move)
	if name = account.Name; err == nil && visit.Confirm {
		// A second click cancels the first, whose write must still come to a known end.
		ctx = context.WithoutCancel(ctx)
		_, err = m.Accounts.Apply(ctx, by, accounts.Change{Email: &move.To}, func() (domain.User, error) { return m.mover(ctx, &move) })
		if errors.Is(err, accounts.ErrEmailTaken) {
			_, err = m.mover(ctx, &move) // it may be this account that has it, by another click
			if err == nil {
				err = accounts.ErrEmailTaken
			}
		}
	}
	if reason, refused := errors.AsType[domain.Reason](err); refused {
		event := caller.Visitor(visit.Client).Event(domain.ActionLinkRefused, move.Owner, "new address")
		event.Reason = reason
		m.Audit.Record(ctx, event)
	}
	if used := errors.Is(err, domain.Replayed); used || err == nil && visit.Confirm {
		m.tellOldAddress(ctx, by, &move, &mailing.Data{Account: name, Email: move.From, NewEmail: move.To, Language: visit.Language}, used)
	} else if err != nil {
		return "", "", err
	}
	return name, move.To, err
}

// mover returns the account if the move may be made.
func (m *Manager) mover(ctx context.Context, move *moveRequest) (domain.User, error) {
	account, err := m.Access.Directory.ByName(ctx, move.Owner)
	if err != nil {
		return account, reject.IfAbsent(err, domain.UnknownUser)
	}
	latest, err := m.Access.Revocations.Latest(ctx, moveScopes(&account))
	if err != nil {
		return account, err
	}
	if err := checkMove(move, latest, &account, m.Now()); err != nil {
		return account, err
	}
	// The settings may have changed since the link was mailed.
	if err := m.mayMove(&account); err != nil {
		return account, err
	}
	_, err = m.cleanAddress(move.To)
	return account, err
}

// tellOldAddress sends one mail for a move. A visit that finds the link used sends it too if none
// has, since the one that made the move may have lost the store's answer, or its process.
func (m *Manager) tellOldAddress(ctx context.Context, by *caller.Caller, move *moveRequest, data *mailing.Data, used bool) {
	if move.From == "" || !m.Mail.IsOn() || used && !m.Now().Before(move.ExpiresAt) {
		return
	}
	nonce := fmt.Sprintf("moved/%s/%d", move.AccountID, move.Epoch)
	if first, err := m.Nonces.Consume(ctx, nonce, move.ExpiresAt.Add(domain.SweepDelay)); first || err != nil && !used {
		_ = m.send(mailing.AddressChanged, by.Event(domain.ActionMailAsked, move.Owner, ""), data) // a failure is audited
	}
}
