package service

import (
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/outbox"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// post queues a mail. Write composes it in the background, once, and says whom the audit
// events are about. If it returns no mail, nothing is sent.
func (s *Service) post(delay time.Duration, write func(ctx context.Context, about *domain.AuditEvent) (*ports.Mail, error)) error {
	var mail *ports.Mail
	var about domain.AuditEvent
	failed := func(err error, last bool) {
		if !last {
			s.logger.Warn("mail not sent yet", "subject", about.Subject, "cause", err.Error())
			return
		}
		about.Action, about.Detail = domain.ActionMailFailed, storable(err.Error())
		s.record(context.Background(), about)
	}
	err := s.outbox.Add(outbox.Job{Delay: delay, Failed: failed, Attempt: func(ctx context.Context) error {
		if mail == nil {
			written, err := write(ctx, &about)
			if err != nil || written == nil {
				return err
			}
			mail = written
		}
		if err := s.mailer.Send(ctx, *mail); err != nil {
			return err
		}
		about.Action = domain.ActionMailSent
		s.record(ctx, about)
		return nil
	}})
	if err != nil {
		failed(err, true)
	}
	return err
}
