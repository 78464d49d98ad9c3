package servers

import (
	"errors"
	"sync"
	"testing"
)

// The servers that tests share, each under a prefix of its own. No test may break them.
var shared struct {
	sync.Mutex
	redis    *Redis
	postgres *Postgres
}

// SharedRedis starts the shared server on first use.
func SharedRedis(t testing.TB) *Redis {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.redis == nil {
		shared.redis = newRedis(t, 1, durable)
		shared.redis.Start(t)
	}
	return shared.redis
}

// SharedPostgres starts the shared server on first use.
func SharedPostgres(t testing.TB) *Postgres {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.postgres == nil {
		shared.postgres = newPostgres(t)
		shared.postgres.initialise(t)
	}
	return shared.postgres
}

// StopShared is for TestMain.
func StopShared() (err error) {
	if shared.redis != nil {
		err = shared.redis.Close()
	}
	if shared.postgres != nil {
		err = errors.Join(err, shared.postgres.Close())
	}
	return err
}
