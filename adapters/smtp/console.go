package smtp

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/latchkey-kit/latchkey/ports"
)

// Console returns a mailer that prints each mail's text, link and all. It is for development.
func Console(out io.Writer) ports.Mailer { return &console{out: out} }

type console struct {
	mu  sync.Mutex
	out io.Writer
}

func (c *console) Send(_ context.Context, mail ports.Mail) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	rule := strings.Repeat("-", 72)
	_, err := fmt.Fprintf(c.out, "%s\nTo: %s\nSubject: %s\n\n%s\n%[1]s\n", rule, mail.To, mail.Subject, strings.TrimSpace(mail.Text))
	return err
}
