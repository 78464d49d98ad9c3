package ports

import "context"

// A Mailer delivers mail. It is safe for concurrent use.
type Mailer interface {
	// Send hands one message over, and gives up when the context ends.
	// The caller queues and retries. An error never quotes the message.
	Send(ctx context.Context, mail Mail) error
}

// A Mail is one message, with the same content as plain text and as HTML.
type Mail struct {
	To      string
	Subject string
	Text    string
	HTML    string
}
