package service_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

func inMemory() *app.App {
	cfg := config.Default()
	cfg.Stores = []string{config.Memory}
	latchkey, err := app.New(context.Background(), cfg, app.WithLogger(slog.New(slog.DiscardHandler)))
	if err != nil {
		log.Fatal(err)
	}
	return latchkey
}

// A link for an action needs no account, and opens no session.
func ExampleService_Verify() {
	ctx, latchkey, operator := context.Background(), inMemory(), service.Operator()
	defer latchkey.Close()
	link, _ := latchkey.Service.Issue(ctx, operator, service.LinkOptions{Subject: "order/7", Audience: "approve", URL: "https://shop.example/approve"})
	for range 2 {
		claims, err := latchkey.Service.Verify(ctx, operator, service.Verification{URL: link.URL, Audience: "approve"})
		if reason, refused := errors.AsType[domain.Reason](err); refused {
			fmt.Println("refused:", string(reason))
		} else if err == nil {
			fmt.Println("approved:", claims.Subject)
		}
	}
	// Output:
	// approved: order/7
	// refused: replayed
}

func ExampleService_Revoke() {
	ctx, latchkey, operator := context.Background(), inMemory(), service.Operator()
	defer latchkey.Close()
	link, _ := latchkey.Service.Issue(ctx, operator, service.LinkOptions{Subject: "guest", Audience: "preview", Labels: []string{"launch"}})
	_ = latchkey.Service.Revoke(ctx, operator, service.Revocation{Label: "launch"})
	_, err := latchkey.Service.Verify(ctx, operator, service.Verification{Token: link.Token})
	fmt.Println(err)
	// Output: link refused: revoked
}
