package web

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func (s *Server) events(x *exchange) func(service.Page) ([]domain.AuditEvent, string, error) {
	return func(page service.Page) ([]domain.AuditEvent, string, error) {
		since, sinceErr := parseTime("since", x.query("since"))
		until, untilErr := parseTime("until", x.query("until"))
		if err := errors.Join(sinceErr, untilErr); err != nil {
			return nil, "", err
		}
		return s.service.ListAudit(x.ctx, x.caller, ports.AuditQuery{
			Subject: x.query("subject"), LinkID: x.query("link_id"), Since: since, Until: until,
			Action: domain.Action(x.query("action")), Reason: domain.Reason(x.query("reason")),
		}, page)
	}
}

// parseTime also reads what a browser's date and time fields send, as UTC.
func parseTime(name, text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil || text == "" {
			return t, nil
		}
	}
	return time.Time{}, invalid("%s must be a date or an RFC 3339 time, such as 2030-01-31T09:00:00Z", name)
}

func (s *Server) listAudit(x *exchange) error { return answerPage(x, "events", s.events(x)) }

// exportAudit streams every matching event as JSON Lines.
func (s *Server) exportAudit(x *exchange) error {
	list, page := s.events(x), service.Page{Limit: service.MaxPageSize}
	events, next, err := list(page)
	if err != nil {
		return err
	}
	x.describeBody("application/jsonl")
	x.w.Header().Set("Content-Disposition", `attachment; filename="audit.jsonl"`)
	for out := json.NewEncoder(x.w); ; {
		for i := range events {
			_ = out.Encode(&events[i]) // a client that has left ends the context
		}
		if page.Cursor = next; next == "" {
			return nil
		}
		_ = http.NewResponseController(x.w).SetWriteDeadline(time.Now().Add(time.Minute)) // else the server's holds
		if events, next, err = list(page); err != nil {
			// The status has been sent, so the last line has to say it.
			return out.Encode(map[string]string{"error": string(errOutage.code), "message": "the export is incomplete: try again"})
		}
	}
}
