package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

func (s *Server) createMemento(x *exchange) error {
	object, err := x.object(maxBody)
	if err != nil {
		return err
	}
	handoff, err := s.service.CreateMemento(x.ctx, x.caller, x.param("product"), x.query("target"), object)
	return answer(x, http.StatusOK, handoff, err)
}

func (s *Server) readMemento(x *exchange) error {
	object, err := s.service.ReadMemento(x.ctx, x.caller, x.query("m"))
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, "application/json", object)
}

type field struct{ Name, Value string }

func (s *Server) showMemento(x *exchange) error {
	if _, err := s.service.ProductTarget(x.param("product")); err != nil {
		return err
	}
	var fields []field
	if memento := x.query("m"); memento != "" {
		object, err := s.service.ReadMemento(x.ctx, x.caller, memento)
		if err != nil {
			return err
		}
		decoder := json.NewDecoder(bytes.NewReader(object))
		decoder.UseNumber()
		if fields, err = flatten(decoder, ""); err != nil {
			return err
		}
	}
	return s.render(x, http.StatusOK, "memento", struct {
		Product string
		Fields  []field
	}{x.param("product"), fields})
}

// flatten lists the leaves of the next JSON value in the order sent, each under its path.
func flatten(decoder *json.Decoder, path string) (fields []field, _ error) {
	token, err := decoder.Token()
	opening, nested := token.(json.Delim)
	switch {
	case err != nil:
		return nil, err
	case token == nil:
		return []field{{path, "null"}}, nil
	case !nested:
		return []field{{path, fmt.Sprint(token)}}, nil
	}
	for i := 0; decoder.More(); i++ {
		inner := fmt.Sprintf("%s[%d]", path, i)
		if opening == '{' {
			key, err := decoder.Token()
			if err != nil {
				return nil, err
			}
			inner = strings.TrimPrefix(fmt.Sprint(path, ".", key), ".")
		}
		leaves, err := flatten(decoder, inner)
		if err != nil {
			return nil, err
		}
		fields = append(fields, leaves...)
	}
	closing, err := decoder.Token()
	if fields == nil && path != "" {
		fields = []field{{path, fmt.Sprintf("%v%v", opening, closing)}}
	}
	return fields, err
}
