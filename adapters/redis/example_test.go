package redis_test

import (
	"fmt"
	"log"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/redis"
	"github.com/latchkey-kit/latchkey/domain"
)

// Verifiers on several hosts share their spent marks. Opening does not connect yet.
func ExampleOpen() {
	store, err := redis.Open("redis://127.0.0.1:6379", clock.System{}, redis.Options{Prefix: "shop:"})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	verifier := domain.Verifier{Clock: clock.System{}, Nonces: store.Ports().Nonces}
	fmt.Println(verifier.Nonces != nil)
	// Output: true
}
