package cli

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// Between collections the heap may grow by headroom, or by minGrowth percent if that is more.
	headroom, minGrowth = 64 << 20, 60
	// A server is idle once it has allocated less than idleBytes in each of idleTicks ticks.
	idleBytes, idleTicks = 1 << 20, 10
	memoryTick           = time.Second
)

// tendMemory keeps a small heap from being collected dozens of times a second and a large
// one from doubling, and makes an idle server give its spare memory back. Setting GOGC turns it off.
func tendMemory(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	ticker := time.NewTicker(memoryTick)
	defer ticker.Stop()
	debug.FreeOSMemory() // what the start left behind
	var lastTick, lastRelease uint64
	for quiet := 0; ; quiet++ {
		metrics.Read(samples)
		allocated, live := samples[0].Value.Uint64(), samples[1].Value.Uint64()
		if allocated-lastTick >= idleBytes {
			quiet = 0
		}
		if lastTick = allocated; quiet >= idleTicks && allocated-lastRelease > max(4*idleBytes, live/64) {
			debug.FreeOSMemory()
			lastRelease = allocated
		}
		debug.SetGCPercent(int(max(minGrowth, 100*headroom/max(live, 4<<20))))
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
