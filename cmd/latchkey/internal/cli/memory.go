package cli

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// minHeadroom is how much garbage may gather between collections, however small the heap is.
	minHeadroom = 32 << 20
	// A server that allocates less than idleBytes in a tick is idle.
	idleBytes  = 1 << 20
	memoryTick = time.Second
)

// tendMemory keeps a busy server from collecting garbage dozens of times a second,
// and makes an idle one give its spare memory back. Setting GOGC turns it off.
func tendMemory(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	ticker := time.NewTicker(memoryTick)
	defer ticker.Stop()
	var lastTick, lastRelease uint64
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		metrics.Read(samples)
		allocated, live := samples[0].Value.Uint64(), samples[1].Value.Uint64()
		if allocated-lastTick < idleBytes && allocated-lastRelease > max(4*idleBytes, live/16) {
			debug.FreeOSMemory()
			lastRelease = allocated
		}
		debug.SetGCPercent(int(max(100, 100*minHeadroom/max(live, 4<<20))))
		lastTick = allocated
	}
}
