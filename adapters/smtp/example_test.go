package smtp_test

import (
	"context"
	"fmt"
	"os"

	"github.com/latchkey-kit/latchkey/adapters/smtp"
	"github.com/latchkey-kit/latchkey/ports"
)

func ExampleNew() {
	_, err := smtp.New("smtps://login:secret@mail.example.com", "Example <login@example.com>", smtp.Options{})
	fmt.Println(err)
	// Output: <nil>
}

func ExampleConsole() {
	_ = smtp.Console(os.Stdout).Send(context.Background(), ports.Mail{To: "ann@example.com", Subject: "Hello", Text: "Hello, Ann."})
	// Output:
	// ------------------------------------------------------------------------
	// To: ann@example.com
	// Subject: Hello
	//
	// Hello, Ann.
	// ------------------------------------------------------------------------
}
