package bench_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/latchkey-kit/latchkey/integration/internal/servers"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

func BenchmarkLocalStores(b *testing.B) {
	inMemory, inFile, checked := startServer(b, on(b, "memory")), startServer(b, on(b, "file")), startServer(b, on(b, "file"))
	withoutRedis := startServer(b, on(b, "file").And(site.Env{"STORE": "redis,file,memory", "REDIS_URL": fmt.Sprint("redis://127.0.0.1:", servers.FreePort(b))}))
	behindRedis := startServer(b, on(b, "redis,file,memory"))
	rates := interleave(baseline(b, "bare", nil), checked.checks(perRound), inMemory.signIns, inFile.signIns, withoutRedis.signIns, behindRedis.signIns)
	compare("Sign-ins, memory store", rates[2], rates[0], 0.6)
	compare("Sign-ins, file store", rates[3], rates[0], 0.35)
	compare("Sign-ins, redis,file,memory", rates[5], rates[3], 0.95)
	compare("Sign-ins, redis,file,memory with Redis down", rates[4], rates[3], 0.9)
	compare("/auth/check, file store", rates[1], rates[0], 0.75)
}

func BenchmarkRedis(b *testing.B) {
	env := on(b, "redis")
	rates := interleave(startServer(b, env).signIns, baseline(b, "redis", env))
	compare("Sign-ins, Redis", rates[0], rates[1], 0.75)
}

// installed returns a copy of the program. Most of an idle server's resident memory is its own
// code, and Linux maps up to 7 MiB more of a file that comes straight from the linker.
func installed(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "latchkey")
	ok(b, exec.CommandContext(b.Context(), "cp", site.Binary(b), program).Run())
	return program
}

func BenchmarkAMillionLinks(b *testing.B) {
	for _, store := range []string{"memory", "file", "redis", "postgres"} {
		b.Run(store, func(b *testing.B) {
			small, large := startServer(b, on(b, store)), startProgram(b, on(b, store), installed(b))
			idle := large.restingMemory()
			// The links that it opens lie all over the store, and a million stay live throughout.
			opened := (*rounds + 1) * perRound
			large.issue(million+opened, 10, nil)
			if full := large.restingMemory(); store == "memory" || store == "file" {
				fmt.Printf("Memory, %s store: %.1f MiB idle (target: under 40), %.0f bytes for each live link (target: at most 500)\n",
					store, idle/mebibyte, (full-idle)/float64(million+opened))
			}
			rates := interleave(large.signIns, small.signIns)
			compare("Sign-ins at a million links, "+store, rates[0], rates[1], 0.8)
		})
	}
}
