package integration_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// collector starts an OTLP receiver that keeps each request's path and body. Protobuf leaves text readable.
func collector(t *testing.T, protocol string) (Env, *site.Log) {
	received := &site.Log{}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = fmt.Fprintln(received, r.URL.Path, string(body))
		if protocol == "grpc" {
			w.Header().Set("Content-Type", "application/grpc")
			w.Header().Set(http.TrailerPrefix+"Grpc-Status", "0")
			_, _ = w.Write(make([]byte, 5)) // an empty message
		}
	}))
	server.Config.Protocols = new(http.Protocols)
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	t.Cleanup(server.Close)
	return Env{"OTEL_EXPORTER_OTLP_ENDPOINT": server.URL, "OTEL_EXPORTER_OTLP_PROTOCOL": protocol}, received
}

func TestOTLPOverGRPC(t *testing.T) {
	t.Parallel()
	otlp, received := collector(t, "grpc")
	p := site.Serve(t, site.Fresh(t).And(otlp))
	p.Opens(p.Stdout.Await(t, printedLink))
	equal(t, "the exit status", p.Stop(), 0)
	for _, want := range []string{"TraceService/Export", "GET /login/magic/*token", "file links.spend", "MetricsService/Export", "latchkey_link_outcomes"} {
		if !strings.Contains(received.String(), want) {
			t.Errorf("the collector did not get %q", want)
		}
	}
}
