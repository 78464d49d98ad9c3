package service

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	flushEvery   = 100 * time.Millisecond
	refreshEvery = 2 * time.Second
	sweepEvery   = 15 * time.Second
	trimEvery    = time.Hour
	// choreTimeout frees a chore that waits on a frozen store.
	choreTimeout = 5 * time.Minute
)

// Maintain writes the audit trail, follows key changes and sweeps, until the context ends.
func (s *Service) Maintain(ctx context.Context) {
	var chores sync.WaitGroup
	chores.Go(func() { s.repeat(ctx, "writing the audit trail", flushEvery, s.trail.Flush) })
	chores.Go(func() { s.repeat(ctx, "reloading the keys", refreshEvery, s.ring.Refresh) })
	chores.Go(func() { s.repeat(ctx, "sweeping", sweepEvery, s.sweepRecords) })
	chores.Go(func() { s.repeat(ctx, "trimming the audit trail", trimEvery, s.trimAudit) })
	chores.Wait()
}

// Sweep drops the records and audit events that no longer matter, as [Service.Maintain] does by itself.
func (s *Service) Sweep(ctx context.Context) error {
	return errors.Join(s.sweepRecords(ctx), s.trimAudit(ctx))
}

func (s *Service) sweepRecords(ctx context.Context) (err error) {
	if s.store.Sweeper != nil {
		_, err = s.store.Sweeper.Sweep(ctx)
	}
	return err
}

func (s *Service) trimAudit(ctx context.Context) error {
	return s.store.Audit.Trim(ctx, s.now().Add(-s.settings.AuditRetention))
}

// repeat logs only the first failure of a run, so that an outage does not flood the log.
// The first turn comes early, so that an instance that often restarts still gets to each chore.
func (s *Service) repeat(ctx context.Context, name string, every time.Duration, chore func(context.Context) error) {
	timer := time.NewTimer(min(every, sweepEvery))
	defer timer.Stop()
	for failing := false; ; timer.Reset(every) {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		}
		bounded, cancel := context.WithTimeout(ctx, choreTimeout)
		err := chore(bounded)
		cancel()
		if err != nil && !failing && ctx.Err() == nil {
			s.logger.Warn(name+" failed, and will be retried", "cause", err.Error())
		}
		failing = err != nil
	}
}
