package app_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/config"
	"github.com/latchkey-kit/latchkey/app/service"
)

// A whole round trip: an account, a link for it, and two clicks.
func ExampleNew() {
	ctx, cfg := context.Background(), config.Default()
	cfg.Stores = []string{config.Memory}
	latchkey, err := app.New(ctx, cfg, app.WithLogger(slog.New(slog.DiscardHandler)))
	if err != nil {
		log.Fatal(err)
	}
	defer latchkey.Close()

	_, _ = latchkey.Service.CreateUser(ctx, service.Operator(), service.NewUser{Name: "ann"})
	link, _ := latchkey.Service.Issue(ctx, service.Operator(), service.LinkOptions{Subject: "ann", ReturnTo: "/welcome"})
	for range 2 {
		answer := httptest.NewRecorder()
		latchkey.Web.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, link.URL, nil))
		fmt.Println(answer.Code, answer.Header().Get("Location"))
	}
	// Output:
	// 302 /welcome
	// 302 /login?error
}

func ExampleDiagnose() {
	cfg := config.Default()
	cfg.Stores = []string{config.Redis}
	for _, finding := range app.Diagnose(context.Background(), cfg) {
		fmt.Println(finding.Verdict, finding.Text)
	}
	// Output: fault LATCHKEY_REDIS_URL must be set to use the redis store
}

func TestMain(m *testing.M) {
	gin.SetMode(gin.ReleaseMode) // or Gin prints its routes into the examples' output
	m.Run()
}
