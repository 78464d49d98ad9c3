package bench_test

import (
	"bufio"
	"bytes"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const connections = 32

// A run is the result of one load.
type run struct {
	perSecond float64
	latencies []time.Duration
	// sessions holds the Set-Cookie headers that came back.
	sessions []string
}

func percentile(latencies []time.Duration, p float64) time.Duration {
	return slices.Sorted(slices.Values(latencies))[int(p*float64(len(latencies)-1))].Round(10 * time.Microsecond)
}

func get(path string, headers ...string) []byte {
	return []byte("GET " + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n" + strings.Join(append(headers, ""), "\r\n") + "\r\n")
}

var standardClient = flag.Bool("standard-client", false, "send the load with net/http's client, which takes more of the machine")

// A sender makes one request after another on one connection.
type sender func(request []byte) (*http.Response, error)

// newSender writes to the socket itself, since a heavier client hides the servers' differences.
func newSender(addr string) (_ sender, closeIt func(), _ error) {
	if *standardClient {
		transport := &http.Transport{DisableCompression: true}
		return func(request []byte) (*http.Response, error) {
			parsed, err := http.ReadRequest(bufio.NewReaderSize(bytes.NewReader(request), len(request)))
			if err != nil {
				return nil, err
			}
			parsed.URL.Scheme, parsed.URL.Host = "http", addr
			return transport.RoundTrip(parsed)
		}, transport.CloseIdleConnections, nil
	}
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, nil, err
	}
	in := bufio.NewReader(conn)
	return func(request []byte) (*http.Response, error) {
		if _, err := conn.Write(request); err != nil {
			return nil, err
		}
		return http.ReadResponse(in, nil)
	}, func() { _ = conn.Close() }, conn.SetDeadline(time.Now().Add(2 * time.Minute))
}

// load sends the requests over keep-alive connections. Every answer must have the header.
func load(t testing.TB, addr string, requests [][]byte, header string) run {
	t.Helper()
	result := run{latencies: make([]time.Duration, len(requests)), sessions: make([]string, len(requests))}
	var next atomic.Int64
	work := func(send sender) error {
		for i := next.Add(1) - 1; i < int64(len(requests)); i = next.Add(1) - 1 {
			sent := time.Now()
			response, err := send(requests[i])
			if err != nil {
				return err
			}
			_, _ = io.Copy(io.Discard, response.Body) // a failure shows in the next read
			_ = response.Body.Close()
			result.latencies[i], result.sessions[i] = time.Since(sent), response.Header.Get("Set-Cookie")
			if response.Header.Get(header) == "" {
				return fmt.Errorf("an answer has no %s: %s", header, response.Status)
			}
		}
		return nil
	}
	var workers sync.WaitGroup
	start := make(chan struct{})
	for range connections {
		send, closeIt, err := newSender(addr)
		ok(t, err)
		defer closeIt()
		workers.Go(func() {
			<-start
			if err := work(send); err != nil {
				t.Error(err)
			}
		})
	}
	began := time.Now()
	close(start)
	workers.Wait()
	if result.perSecond = float64(len(requests)) / time.Since(began).Seconds(); t.Failed() {
		t.FailNow()
	}
	return result
}
