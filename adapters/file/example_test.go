package file_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/file"
)

// A spent mark outlasts the store that made it.
func ExampleOpen() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	for range 2 {
		store, err := file.Open(dir, clock.System{}, file.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(store.Ports().Nonces.Consume(context.Background(), "jti-1", time.Now().Add(time.Hour)))
		_ = store.Close()
	}
	// Output:
	// true <nil>
	// false <nil>
}
