package redeeming

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/access"
	"github.com/latchkey-kit/latchkey/app/service/internal/attempt"
	"github.com/latchkey-kit/latchkey/app/service/internal/tokens"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// A repeat is not a second use: a browser that takes the same step again within
// two minutes gets the session of its first try. Package attempt says how.

// sessionSlots lets a step keep the session that it replaces while it opens the next.
const sessionSlots = 2

// repeat is the part of a use that tells a repeat.
type repeat struct {
	// step is what the browser does, and mayRepeat is set if it could have done so before.
	step      attempt.Step
	mayRepeat bool
	// idTime and slot go into the session's id.
	idTime time.Time
	slot   int
	// firstTry is the session of an earlier try, and ranOut the refusal that the link would get without it.
	firstTry *opened
	ranOut   error
	// triedAndEnded says that a revocation has ended the session of an earlier try.
	triedAndEnded bool
	// attempt is the one that opened the session.
	attempt ports.Attempt
}

// setStep says which step the browser takes. Without a random value of the browser's, nothing can repeat it.
func (r *Redeemer) setStep(u *use, browser string, first bool, what ...string) {
	if len(browser) < attempt.BrowserLength {
		browser, first = domain.RandomText(attempt.BrowserLength), true
	}
	u.step, u.mayRepeat, u.slot = r.Ring.Cached().Attempts.Step(browser, what...), !first, 0
	// Every try must arrive at the same id, so the link's time stands in for the present.
	if u.idTime = u.Link.CreatedAt.Truncate(time.Second); u.idTime.IsZero() && first {
		u.idTime = u.now
	}
}

// setOwnStep is for a sign-in that no repeat will find.
func (r *Redeemer) setOwnStep(u *use) { r.setStep(u, "", true) }

func (r *Redeemer) setVisitStep(u *use, visit *Visit) {
	browser, known := tokens.ParseBrowser(visit.Browser)
	switch u.asked = known && browser.AskedFor(&u.Link); {
	case u.asked:
		r.setStep(u, browser.Secret, false, "link", visit.Token)
	case u.Foreign:
		r.setOwnStep(u) // its nonce cannot tell one attempt from another
	default:
		r.setStep(u, visit.Attempt, visit.FirstAttempt, "link", visit.Token)
	}
}

// checkAllowingRepeat loads and decides. A link that has run out passes if this browser's first try used it.
func (r *Redeemer) checkAllowingRepeat(ctx context.Context, u *use, load func() error) error {
	check := func() error {
		if err := load(); err != nil {
			return err
		}
		return r.decide(ctx, u)
	}
	refusal := check()
	ranOut := errors.Is(refusal, domain.Replayed) || errors.Is(refusal, domain.TokenExpired)
	mayBeUsed := ranOut || refusal == nil && !u.isUnused()
	if !u.mayRepeat || !mayBeUsed {
		return refusal
	}
	if err := r.findFirstTry(ctx, u); err != nil {
		return err
	}
	if u.triedAndEnded && refusal == nil {
		u.gathered = access.Gathered{} // the revocation may be later than what came with the link
		return r.decide(ctx, u)
	}
	if u.firstTry == nil || refusal == nil {
		return refusal
	}
	u.now, u.ranOut = u.firstTry.CreatedAt, refusal
	return check()
}

// isUnused reports whether looking for a first try can be spared. An invitation's count can
// lag behind its accounts, and a link that is not at home can have a session in either store.
func (u *use) isUnused() bool {
	keeper, _ := domain.KeeperOf(u.Link.ID)
	return u.recorded && u.Link.Uses == 0 && u.Link.Kind != domain.KindInvitation && keeper == domain.Home
}

// linkAtFirstTry leaves out a repeated link's uses. The store will know whether one of them is this browser's.
func (u *use) linkAtFirstTry() *domain.Link {
	if u.firstTry == nil {
		return &u.Link
	}
	link := u.Link
	link.Uses = 0
	return &link
}

// signIn writes, and looks again if the last use may have gone to this browser's other try.
func (r *Redeemer) signIn(ctx context.Context, u *use) (SignIn, error) {
	if err := r.askHost(ctx, u); err != nil {
		return SignIn{}, err
	}
	// A second click cancels the first, whose writes must still come to a known end.
	ctx = context.WithoutCancel(ctx)
	session, err := r.write(ctx, u)
	if errors.Is(err, domain.Replayed) && u.mayRepeat && u.firstTry == nil {
		if err := r.findFirstTry(ctx, u); err != nil {
			return SignIn{}, err
		}
		if u.firstTry != nil {
			session, err = r.write(ctx, u)
		}
	}
	if err != nil {
		return SignIn{}, err
	}
	u.attempt = attempt.Of(&session.Session)
	return SignIn{Account: u.account.Name, Cookie: session.cookie, Location: u.location, SignUp: u.signsUp}, nil
}

// findFirstTry looks for the session that the step opened, and otherwise for a free slot.
func (r *Redeemer) findFirstTry(ctx context.Context, u *use) error {
	linkKeeper, _ := domain.KeeperOf(u.Link.ID)
	var taken [sessionSlots]bool
	var failure error
	for _, keeper := range slices.Compact([]domain.Keeper{linkKeeper, domain.Home}) {
		for slot := range sessionSlots {
			session, err := r.Sessions.Get(ctx, u.step.SessionID(keeper, slot, u.idTime))
			if errors.Is(err, ports.ErrNotFound) {
				continue
			} else if err != nil {
				failure = err
				break
			}
			taken[slot] = true
			if u.firstTry, err = r.resume(ctx, u, &session); err != nil || u.firstTry != nil {
				return err
			}
		}
	}
	if u.slot = slices.Index(taken[:], false); u.slot < 0 {
		r.setOwnStep(u)
	}
	if u.Link.Uses == 0 && linkKeeper != domain.Home {
		return nil // it was made while home was down, and opens without it
	}
	return failure
}

// resume returns nil unless the step began the session a short while ago, and nothing has revoked it.
func (r *Redeemer) resume(ctx context.Context, u *use, session *domain.Session) (*opened, error) {
	revocations := r.Access.Revocations
	cookie, ours := u.step.Resume(session, revocations.KeptAt(session.ID))
	if !ours || r.Now().Sub(session.CreatedAt) >= attempt.Window {
		return nil, nil
	}
	latest, err := revocations.Latest(ctx, policy.SessionScopes(session))
	if err != nil {
		return nil, err
	}
	if latest > session.Epoch {
		u.triedAndEnded = true
		return nil, nil
	}
	return &opened{*session, cookie}, nil
}
