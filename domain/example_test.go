package domain_test

import (
	"context"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
	"github.com/latchkey-kit/latchkey/domain"
)

// A link opens once. Errors in setting up are left out for brevity.
func Example() {
	ctx, now := context.Background(), clock.System{}
	keys, _ := domain.NewKeySet(domain.GenerateKey(domain.HS256, now.Now()))
	signer := domain.Signer{Keys: keys, Clock: now}
	verifier := domain.Verifier{Keys: keys, Clock: now, Nonces: memory.NewNonces(now), Policy: domain.Policy{Audience: "signin"}}

	link, _ := signer.URL(ctx, "https://app.example.com/welcome", "ann", domain.Options{Audience: "signin"})

	claims, err := verifier.VerifyURL(ctx, link, domain.Request{})
	fmt.Println(claims.Subject, err)
	_, err = verifier.VerifyURL(ctx, link, domain.Request{})
	fmt.Println(err)
	// Output:
	// ann <nil>
	// link refused: replayed
}

func ExampleKeySet_SignCompact() {
	keys, _ := domain.NewKeySet(domain.GenerateKey(domain.HS256, time.Now()))
	token, _ := keys.SignCompact("link-1", time.Time{}, time.Now())

	compact, _ := domain.ParseCompact(token)
	fmt.Println(compact.ID, keys.VerifyCompact(compact))
	// Output: link-1 <nil>
}

func ExampleKeySet_Seal() {
	keys, _ := domain.NewKeySet(domain.GenerateKey(domain.HS256, time.Now()))
	sealed, _ := keys.Seal(domain.PurposeMemento, []byte("draft"), time.Now())

	plaintext, _ := keys.Unseal(domain.PurposeMemento, sealed)
	_, err := keys.Unseal(domain.PurposeHandoff, sealed)
	fmt.Printf("%s\n%v\n", plaintext, err)
	// Output:
	// draft
	// link refused: decrypt_failed
}

func ExampleRedirectPolicy_Check() {
	policy, _ := domain.NewRedirectPolicy("https://login.example.com", []string{"https://app.example.com/team"})
	for _, target := range []string{"/my files", "https://app.example.com/team/7", "https://app.example.com/teammate"} {
		location, err := policy.Check(target)
		fmt.Printf("%q %v\n", location, err)
	}
	// Output:
	// "/my%20files" <nil>
	// "https://app.example.com/team/7" <nil>
	// "" link refused: return_to_denied
}
