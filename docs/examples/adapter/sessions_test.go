package adapter_test

import (
	"testing"

	"github.com/latchkey-kit/latchkey/docs/examples/adapter"
	"github.com/latchkey-kit/latchkey/ports"
	"github.com/latchkey-kit/latchkey/ports/porttest"
)

func TestConformance(t *testing.T) {
	porttest.Run(t, func(_ *testing.T, clock ports.Clock) ports.Store {
		return ports.Store{Sessions: adapter.NewSessions(clock)}
	})
}
