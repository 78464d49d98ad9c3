package memory_test

import (
	"context"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/memory"
)

func ExampleNewNonces() {
	nonces, until := memory.NewNonces(clock.System{}), time.Now().Add(time.Hour)
	fmt.Println(nonces.Consume(context.Background(), "jti-1", until))
	fmt.Println(nonces.Consume(context.Background(), "jti-1", until))
	// Output:
	// true <nil>
	// false <nil>
}
