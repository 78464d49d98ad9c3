package core

import (
	"context"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

const retirementTick = 200 * time.Millisecond

// checkInUse fails once the store is retired, for the rest of the app's life. It seldom needs to ask the store.
func (a *App) checkInUse(ctx context.Context) error {
	if a.inUse.Err() == nil {
		movedAt, err := inside.Of(a.Service).MovedAt(ctx)
		if err != nil || movedAt.IsZero() {
			return err
		}
		a.retire(fmt.Errorf("the store in %s was retired by latchkey backup --move at %s: use the settings of the store that it moved to. "+
			"To undo that, stop the new store's servers and run latchkey backup --undo-move with these settings",
			placeOf(&a.config, a.config.Accounts), movedAt.Format(time.RFC3339)))
	}
	return context.Cause(a.inUse)
}

// stopWhenRetired closes the app, so that it acknowledges nothing that the move's backup lacks.
func (a *App) stopWhenRetired() {
	a.runInBackground(func(ctx context.Context) {
		ticker := time.NewTicker(retirementTick)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				_ = a.checkInUse(ctx) // the store's state tells of an outage
			}
		}
	})
	context.AfterFunc(a.inUse, func() {
		a.logger.Error("stopping", "cause", context.Cause(a.inUse).Error())
		if err := a.Close(); err != nil {
			a.logger.Warn("closing failed", "cause", err.Error())
		}
	})
}

// guardedRevocations keeps an instance that has yet to close from letting anyone in: every link and session is checked here.
type guardedRevocations struct {
	ports.Revocations
	gatherer ports.IssueGatherer
	app      *App
}

func (g guardedRevocations) Epochs(ctx context.Context, scopes []string) ([]domain.Epoch, error) {
	if err := g.app.checkInUse(ctx); err != nil {
		return nil, err
	}
	return g.Revocations.Epochs(ctx, scopes)
}

func (g guardedRevocations) Revoke(ctx context.Context, scopes []string, floor domain.Epoch) (domain.Epoch, error) {
	if err := g.app.checkInUse(ctx); err != nil {
		return 0, err
	}
	return g.Revocations.Revoke(ctx, scopes, floor)
}

func (g guardedRevocations) Gathers(store ports.Store) bool { return g.gatherer.Gathers(store) }

func (g guardedRevocations) GatherLink(ctx context.Context, id string, scopes func(*domain.Link) []string) (domain.Link, ports.Facts, error) {
	if err := g.app.checkInUse(ctx); err != nil {
		return domain.Link{}, ports.Facts{}, err
	}
	return g.gatherer.GatherLink(ctx, id, scopes)
}

func (g guardedRevocations) GatherSession(ctx context.Context, id string, scopes func(*domain.Session) []string) (domain.Session, ports.Facts, error) {
	if err := g.app.checkInUse(ctx); err != nil {
		return domain.Session{}, ports.Facts{}, err
	}
	return g.gatherer.GatherSession(ctx, id, scopes)
}

func (g guardedRevocations) GatherIssue(ctx context.Context, keys ports.Keys, counters ports.Counters, q ports.IssueQuestion) (ports.IssueFacts, error) {
	if err := g.app.checkInUse(ctx); err != nil {
		return ports.IssueFacts{}, err
	}
	return g.gatherer.GatherIssue(ctx, keys, counters, q)
}
