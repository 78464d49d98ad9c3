package cli

import (
	"bufio"
	"io"
	"log/slog"
	"sync"
	"time"
)

// logDelay is the longest that a line waits, and so the most that a crash loses.
const logDelay = 20 * time.Millisecond

func newLogger(out io.Writer, format string, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == "json" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

// A logBuffer saves a busy server a system call for each request.
type logBuffer struct {
	mu      sync.Mutex
	out     io.Writer
	waiting *bufio.Writer
}

func newLogBuffer(out io.Writer) *logBuffer {
	return &logBuffer{out: out, waiting: bufio.NewWriterSize(out, 64<<10)}
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(line) > b.waiting.Available() {
		b.drain() // so that no line is split between two writes
	}
	if b.waiting.Buffered() == 0 {
		time.AfterFunc(logDelay, b.flush)
	}
	return b.waiting.Write(line)
}

func (b *logBuffer) flush() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.drain()
}

// drain drops what cannot be written, so that the log goes on once a full disk has room again.
func (b *logBuffer) drain() {
	if b.waiting.Flush() != nil {
		b.waiting.Reset(b.out)
	}
}
