// Unsubscribe serves one-click unsubscribe links (RFC 8058) with the token library alone.
// Run it, and open the link that it prints.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

const audience = "unsubscribe"

// linkFor returns the URL for a mail's List-Unsubscribe header. It is encrypted, so that logs do not show the address.
func linkFor(ctx context.Context, keys *domain.KeySet, base, email string) (string, error) {
	signer := domain.Signer{Keys: keys, Clock: clock.System{}}
	return signer.URL(ctx, base+"/unsubscribe", email, domain.Options{Audience: audience, TTL: 30 * 24 * time.Hour, Encrypt: true})
}

func routes(keys *domain.KeySet, unsubscribe func(email string)) http.Handler {
	verifier := domain.Verifier{Keys: keys, Clock: clock.System{}, Nonces: memory.NewNonces(clock.System{}), Policy: domain.Policy{Audience: audience}}
	mux := http.NewServeMux()
	// Mail scanners send a GET, so that only asks.
	mux.HandleFunc("GET /unsubscribe", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `<!doctype html><title>Unsubscribe</title><form method="post"><button>Unsubscribe</button></form>`)
	})
	mux.HandleFunc("POST /unsubscribe", func(w http.ResponseWriter, r *http.Request) {
		claims, err := verifier.VerifyURL(r.Context(), r.URL.String(), domain.Request{})
		if _, refused := errors.AsType[domain.Reason](err); refused {
			http.Error(w, "This link has been used, or has expired.", http.StatusGone)
		} else if err != nil {
			http.Error(w, "Try again in a moment.", http.StatusServiceUnavailable)
		} else {
			unsubscribe(claims.Subject)
			_, _ = fmt.Fprint(w, "You are unsubscribed.")
		}
	})
	return mux
}

func main() {
	// A real program loads its key, or its links end when it does.
	keys, err := domain.NewKeySet(domain.GenerateKey(domain.HS256, time.Now()))
	if err != nil {
		log.Fatal(err)
	}
	link, err := linkFor(context.Background(), keys, "http://127.0.0.1:8080", "ann@example.com")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("List-Unsubscribe: <%s>\nList-Unsubscribe-Post: List-Unsubscribe=One-Click\n", link)
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", routes(keys, func(email string) { log.Println("unsubscribed", email) })))
}
