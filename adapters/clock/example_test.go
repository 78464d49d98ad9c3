package clock_test

import (
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/adapters/clock"
)

func ExampleManual() {
	now := clock.NewManual(time.Date(2030, time.January, 1, 9, 0, 0, 0, time.UTC))
	now.Advance(15 * time.Minute)
	fmt.Println(now.Now().Format(time.Kitchen))
	// Output: 9:15AM
}
