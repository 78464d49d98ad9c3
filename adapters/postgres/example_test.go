package postgres_test

import (
	"database/sql"
	"fmt"
	"log"

	"github.com/latchkey-kit/latchkey/adapters/clock"
	"github.com/latchkey-kit/latchkey/adapters/postgres"
)

// A host app shares its own pool, and passes the store's ports to app.WithStore. This does not connect yet.
func ExampleNew() {
	pool, err := sql.Open("postgres", "postgres://127.0.0.1/shop")
	if err != nil {
		log.Fatal(err)
	}
	defer pool.Close()
	store, err := postgres.New(pool, clock.System{}, postgres.Options{Prefix: "auth_"})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	fmt.Println(store.Ports().Links != nil)
	// Output: true
}
