package cli

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// Between collections the heap may grow by headroom, or by minGrowth percent if that is more.
	headroom, minGrowth = 64 << 20, 60
	// A server is idle once it has allocated less than idleBytes in each of idleTicks seconds.
	idleBytes, idleTicks = 1 << 20, 10
)

func heapBytes(name string) uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/" + name + ":bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// tendMemory keeps a small heap from being collected dozens of times a second and a large
// one from doubling, and makes an idle server give its spare memory back. Setting GOGC turns it off.
func tendMemory(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.FreeOSMemory() // what the start left behind
	paceCollections(struct{}{})
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	lastTick, lastRelease := heapBytes("allocs"), heapBytes("allocs")
	for quiet := 0; ; quiet++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		allocated := heapBytes("allocs")
		if allocated-lastTick >= idleBytes {
			quiet = 0
		}
		// A sweep makes garbage without allocating, so a large heap is looked at again now and then.
		live := heapBytes("live")
		due := allocated-lastRelease > max(4*idleBytes, live/64) || quiet%(3*idleTicks) == 0 && live > 8*idleBytes
		if lastTick = allocated; quiet >= idleTicks && due {
			debug.FreeOSMemory()
			lastRelease = allocated
		}
	}
}

// paceCollections sets how far the heap may grow, and runs again after the next collection.
func paceCollections(struct{}) {
	debug.SetGCPercent(int(max(minGrowth, 100*headroom/max(heapBytes("live"), 4<<20))))
	runtime.AddCleanup(new(*byte), paceCollections, struct{}{})
}
