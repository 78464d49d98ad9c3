package main

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

func TestOnlyTheFirstPostUnsubscribes(t *testing.T) {
	keys, err := domain.NewKeySet(domain.GenerateKey(domain.HS256, time.Now()))
	if err != nil {
		t.Fatal(err)
	}
	link, err := linkFor(t.Context(), keys, "https://shop.example", "ann@example.com")
	if err != nil {
		t.Fatal(err)
	}
	var gone []string
	handler := routes(keys, func(email string) { gone = append(gone, email) })
	for _, step := range []struct {
		method string
		status int
		gone   []string
	}{
		{http.MethodGet, http.StatusOK, nil},
		{http.MethodPost, http.StatusOK, []string{"ann@example.com"}},
		{http.MethodPost, http.StatusGone, []string{"ann@example.com"}},
	} {
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, httptest.NewRequest(step.method, link, nil))
		if answer.Code != step.status || !slices.Equal(gone, step.gone) {
			t.Fatalf("%s: got %d, with %v unsubscribed", step.method, answer.Code, gone)
		}
	}
}
