package telemetry_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"regexp"

	"github.com/latchkey-kit/latchkey/adapters/telemetry"
)

// Pass the observer to app.WithObserver, and serve its handler where Prometheus can reach it.
func ExampleNew() {
	observer, err := telemetry.New(context.Background(), telemetry.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = observer.Shutdown(context.Background()) }()
	observer.Swept("file", 3)

	scraped := httptest.NewRecorder()
	observer.Handler().ServeHTTP(scraped, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	fmt.Println(regexp.MustCompile(`latchkey_records_swept_total{.*`).FindString(scraped.Body.String()))
	// Output: latchkey_records_swept_total{store="file"} 3
}
