package web

import (
	"context"
	"net/http"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

// A key's id goes in the body, since an imported one may hold any character.
type keyRequest struct {
	ID string `json:"kid"`
}

func (s *Server) listKeys(x *exchange) error {
	keys, err := s.service.ListKeys(x.ctx, x.caller)
	return answer(x, http.StatusOK, map[string][]service.KeyInfo{"keys": keys}, err)
}

func (s *Server) rotateKey(x *exchange) error {
	request, err := readJSON[struct {
		Algorithm domain.Algorithm `json:"alg"`
	}](x, maxBody)
	if err != nil {
		return err
	}
	id, err := s.service.RotateKey(x.ctx, x.caller, request.Algorithm)
	return answer(x, http.StatusCreated, keyRequest{id}, err)
}

func (s *Server) onKey(change func(context.Context, service.Caller, string) error) func(*exchange) error {
	return func(x *exchange) error {
		request, err := readJSON[keyRequest](x, maxBody)
		if err != nil {
			return err
		}
		return x.acknowledge(http.StatusOK, change(x.ctx, x.caller, request.ID))
	}
}

func (s *Server) jwks(x *exchange) error {
	keys, err := s.service.JWKS(x.ctx)
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, "application/json", keys)
}
