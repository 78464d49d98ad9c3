package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"time"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

func (s *Server) issueMagicLink(x *exchange) error {
	request, err := readJSON[struct {
		Unlimited bool `json:"unlimited"`
		Confirm   bool `json:"confirm"`
	}](x, maxBody)
	if err != nil {
		return err
	}
	link, err := s.service.Issue(x.ctx, x.caller, service.LinkOptions{Kind: domain.KindCompact, Permanent: request.Unlimited, Confirm: &request.Confirm})
	return answer(x, http.StatusCreated, struct {
		Success   bool       `json:"success"`
		URL       string     `json:"magic_link"`
		ExpiresAt *time.Time `json:"expires_at"`
		Unlimited bool       `json:"unlimited"`
		ID        string     `json:"id"`
	}{err == nil, link.URL, link.ExpiresAt, request.Unlimited, link.ID}, err)
}

// A linkRequest tells a subject that is empty from one that is left out. A blank cell
// in a mail merge must not become a link for the caller, and be sent to someone else.
type linkRequest struct {
	Subject json.RawMessage `json:"subject"`
	service.LinkOptions
}

func (r *linkRequest) options() (service.LinkOptions, error) {
	if r.Subject != nil && (json.Unmarshal(r.Subject, &r.LinkOptions.Subject) != nil || r.LinkOptions.Subject == "") {
		return r.LinkOptions, invalid("subject must be a string that is not empty: leave it out for a link of your own")
	}
	return r.LinkOptions, nil
}

func (s *Server) issueLink(x *exchange) error {
	request, readErr := readJSON[linkRequest](x, maxBody)
	options, err := request.options()
	if err := cmp.Or(readErr, err); err != nil {
		return err
	}
	link, err := s.service.Issue(x.ctx, x.caller, options)
	return answer(x, http.StatusCreated, link, err)
}

func (s *Server) issueBatch(x *exchange) error {
	request, err := readJSON[struct {
		Links []json.RawMessage `json:"links"`
		Group string            `json:"group"`
		service.LinkOptions
	}](x, maxBatchBody)
	var issued []service.IssuedLink
	switch {
	case err != nil:
	case request.Group != "" && request.Links == nil:
		issued, err = s.service.IssueToGroup(x.ctx, x.caller, request.Group, request.LinkOptions)
	case request.Group != "" || !reflect.ValueOf(request.LinkOptions).IsZero():
		err = invalid("give either links, each with its own options, or a group with options")
	default:
		issued, err = s.issueEntries(x, request.Links)
	}
	return answer(x, http.StatusCreated, map[string][]service.IssuedLink{"links": issued}, err)
}

func (s *Server) issueEntries(x *exchange, entries []json.RawMessage) ([]service.IssuedLink, error) {
	if len(entries) > service.MaxBatchLinks {
		return nil, tooLarge("a batch holds at most %d links", service.MaxBatchLinks)
	}
	batch := make([]service.LinkOptions, len(entries))
	for i, entry := range entries {
		request, err := decode[*linkRequest](entry)
		if err == nil && request != nil {
			batch[i], err = request.options()
		}
		if err != nil || request == nil {
			return nil, &service.Error{Code: service.Invalid, Message: cmp.Or(err, invalid("it must be an object")).Error(), Entry: i + 1}
		}
	}
	return s.service.IssueBatch(x.ctx, x.caller, batch)
}

func (x *exchange) linkFilter() service.LinkFilter {
	query := x.r.URL.Query()
	return service.LinkFilter{
		Subject: query.Get("subject"), Label: query.Get("label"),
		Kind: domain.Kind(query.Get("kind")), State: service.LinkState(query.Get("state")),
	}
}

func (s *Server) linksMatching(x *exchange, filter service.LinkFilter) func(service.Page) ([]service.LinkInfo, string, error) {
	return func(page service.Page) ([]service.LinkInfo, string, error) {
		return s.service.ListLinks(x.ctx, x.caller, filter, page)
	}
}

func (s *Server) listLinks(x *exchange) error {
	return answerPage(x, "links", s.linksMatching(x, x.linkFilter()))
}

func (s *Server) revokeLink(x *exchange) error {
	return x.acknowledge(http.StatusNoContent, s.service.Revoke(x.ctx, x.caller, service.Revocation{IDs: []string{x.param("id")}}))
}

func (s *Server) revokeLinks(x *exchange) error {
	revocation, err := readJSON[service.Revocation](x, maxBody)
	if err != nil {
		return err
	}
	return x.acknowledge(http.StatusOK, s.service.Revoke(x.ctx, x.caller, revocation))
}

func (s *Server) fireEvent(x *exchange) error {
	event, err := readJSON[struct {
		Name string `json:"name"`
	}](x, maxBody)
	if err != nil {
		return err
	}
	return x.acknowledge(http.StatusOK, s.service.FireEvent(x.ctx, x.caller, event.Name))
}

func (s *Server) verify(x *exchange) error {
	verification, err := readJSON[service.Verification](x, maxBody)
	if err != nil {
		return err
	}
	type verdict struct {
		OK     bool           `json:"ok"`
		Reason domain.Reason  `json:"reason"`
		Claims *domain.Claims `json:"claims"`
	}
	claims, err := s.service.Verify(x.ctx, x.caller, verification)
	if reason, refused := errors.AsType[domain.Reason](err); refused {
		return x.json(http.StatusOK, verdict{Reason: reason})
	}
	return answer(x, http.StatusOK, verdict{true, domain.OK, &claims}, err)
}

func (s *Server) invite(x *exchange) error {
	options, err := readJSON[service.InviteOptions](x, maxBody)
	if err != nil {
		return err
	}
	invitation, err := s.service.Invite(x.ctx, x.caller, options)
	return answer(x, http.StatusCreated, invitation, err)
}

func (s *Server) invitations(x *exchange) func(service.Page) ([]service.LinkInfo, string, error) {
	filter := x.linkFilter()
	filter.Kind = domain.KindInvitation
	return s.linksMatching(x, filter)
}

func (s *Server) listInvitations(x *exchange) error {
	return answerPage(x, "invitations", s.invitations(x))
}
