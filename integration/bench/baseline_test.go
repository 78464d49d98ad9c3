package bench_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"net/http"
	"os"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
	_ "github.com/lib/pq"
	"github.com/redis/go-redis/v9"
)

// serveBaseline runs a bare Gin handler that sends 302 and a cookie, after that kind of store work.
func serveBaseline(kind string) (err error) {
	work := func(context.Context, string) error { return nil }
	switch kind {
	case "redis":
		work, err = twoRoundTrips(os.Getenv("LATCHKEY_REDIS_URL"))
	case "postgres":
		work, err = updateAndInsert(os.Getenv("LATCHKEY_POSTGRES_URL"))
	}
	if err != nil {
		return err
	}
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.GET("/auth/callback", func(c *gin.Context) {
		session := rand.Text()
		if work(c.Request.Context(), session) != nil {
			c.Status(http.StatusServiceUnavailable)
			return
		}
		c.SetCookie("SESSION", session, 0, "/", "", false, true)
		c.Header("Location", "/dashboard")
		c.Status(http.StatusFound)
	})
	return engine.Run(os.Getenv("LATCHKEY_ADDR"))
}

func twoRoundTrips(url string) (func(context.Context, string) error, error) {
	options, err := redis.ParseURL(url)
	if err != nil {
		return nil, err
	}
	options.PoolSize = connections
	client := redis.NewClient(options)
	return func(ctx context.Context, session string) error {
		return errors.Join(client.SetNX(ctx, "baseline:spent:"+session, 1, time.Hour).Err(), client.Set(ctx, "baseline:session:"+session, "ann", time.Hour).Err())
	}, nil
}

func updateAndInsert(url string) (func(context.Context, string) error, error) {
	db, err := sql.Open("postgres", url)
	if err != nil {
		return nil, err
	}
	db.SetMaxIdleConns(connections)
	_, err = db.Exec(`CREATE TABLE baseline_links (id bigint PRIMARY KEY, uses int NOT NULL DEFAULT 0);
		INSERT INTO baseline_links SELECT generate_series(1, 200000);
		CREATE TABLE baseline_sessions (id text PRIMARY KEY, owner text, expires timestamptz); ANALYZE baseline_links`)
	update, updateErr := db.Prepare(`UPDATE baseline_links SET uses = uses + 1 WHERE id = $1 AND uses < 1`)
	insert, insertErr := db.Prepare(`INSERT INTO baseline_sessions VALUES ($1, 'ann', now() + '30 minutes')`)
	var next atomic.Int64
	return func(_ context.Context, session string) error {
		tx, err := db.Begin()
		if err != nil {
			return err
		}
		_, updateErr := tx.Stmt(update).Exec(next.Add(1))
		_, insertErr := tx.Stmt(insert).Exec(session)
		return errors.Join(updateErr, insertErr, tx.Commit())
	}, errors.Join(err, updateErr, insertErr)
}
