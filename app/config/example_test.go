package config_test

import (
	"fmt"

	"github.com/latchkey-kit/latchkey/app/config"
)

func ExampleLoad() {
	environment := map[string]string{"LATCHKEY_REDIS_URL": "redis://127.0.0.1:6379"} // a program passes os.Getenv
	cfg, _ := config.Load(func(name string) string { return environment[name] })
	cfg, _ = cfg.Resolve()
	fmt.Println(cfg.BaseURL, cfg.Stores, cfg.Accounts)
	// Output: http://127.0.0.1:8080 [redis file memory] file
}
