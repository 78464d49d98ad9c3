package redis

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

// urlParts splits off the list of hosts, which net/url cannot read.
var urlParts = regexp.MustCompile(`^(rediss?)(\+sentinel|\+cluster)?://([^/?#]*@)?([^/?#@]+)(/[^?#@]*)?(\?[^#]*)?$`)

var errMalformedURL = errors.New("it must look like redis://user:password@host:6379/0, with special characters " +
	"percent-encoded; the other schemes are rediss, redis+sentinel, rediss+sentinel, redis+cluster and rediss+cluster")

func newClient(rawURL string) (goredis.UniversalClient, error) {
	o, err := parseURL(rawURL)
	if err != nil {
		return nil, fmt.Errorf("redis: bad URL: %w", err)
	}
	return goredis.NewUniversalClient(o), nil
}

// parseURL never quotes the URL in an error: in a malformed one, any part may be the password.
func parseURL(rawURL string) (*goredis.UniversalOptions, error) {
	parts := urlParts.FindStringSubmatch(rawURL)
	if parts == nil {
		return nil, errMalformedURL
	}
	secure, topology, hosts := parts[1] == "rediss", parts[2], parts[4]
	u, err := url.Parse("redis://" + parts[3] + "host" + parts[5] + parts[6])
	if err != nil {
		return nil, errMalformedURL
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errMalformedURL
	}

	o := &goredis.UniversalOptions{
		Username:                 u.User.Username(),
		Protocol:                 2, // nothing here needs push messages, and looking for them costs system calls
		ContextTimeoutEnabled:    true,
		MinRetryBackoff:          2 * time.Millisecond,
		MaxRetryBackoff:          20 * time.Millisecond,
		DisableIdentity:          true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	}
	o.Password, _ = u.User.Password()
	if err := readServers(o, topology, hosts, strings.Trim(u.Path, "/")); err != nil {
		return nil, err
	}
	if o.MasterName != "" {
		o.SentinelUsername, o.SentinelPassword = take(query, "sentinel_username"), take(query, "sentinel_password")
	}
	if secure {
		if o.TLSConfig, err = readTLS(query); err != nil {
			return nil, err
		}
	}
	if err := readLimits(o, query); err != nil {
		return nil, err
	}
	if len(query) > 0 {
		return nil, errors.New("the query may hold only pool_size, dial_timeout and read_timeout; with TLS, " +
			"ca_file, cert_file and key_file; and with Sentinel, sentinel_username and sentinel_password")
	}
	o.Dialer = newDialer(o.DialTimeout, o.TLSConfig)
	return o, nil
}

func readServers(o *goredis.UniversalOptions, topology, hosts, path string) error {
	defaultPort, db := "6379", path
	switch topology {
	case "+sentinel":
		defaultPort = "26379"
		if o.MasterName, db, _ = strings.Cut(path, "/"); o.MasterName == "" {
			return errors.New("name the master after the Sentinels, as in redis+sentinel://host:26379/mymaster")
		}
	case "+cluster":
		o.IsClusterMode = true
		if db != "" && db != "0" {
			return errors.New("a Cluster has only database 0")
		}
	default:
		if strings.Contains(hosts, ",") {
			return errors.New("several hosts need the scheme redis+sentinel or redis+cluster")
		}
	}
	number, err := strconv.ParseUint(cmp.Or(db, "0"), 10, 31)
	if err != nil {
		return errors.New("the database must be a number")
	}
	o.DB = int(number)

	for address := range strings.SplitSeq(hosts, ",") {
		if !strings.Contains(address, ":") || strings.HasSuffix(address, "]") {
			address += ":" + defaultPort
		}
		host, port, _ := net.SplitHostPort(address)
		if _, err := strconv.ParseUint(port, 10, 16); err != nil || host == "" {
			return errMalformedURL
		}
		o.Addrs = append(o.Addrs, address)
	}
	return nil
}

func readTLS(query url.Values) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if file := take(query, "ca_file"); file != "" {
		authorities, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, errors.New("ca_file holds no PEM certificate")
		}
	}
	if cert, key := take(query, "cert_file"), take(query, "key_file"); cert != "" || key != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func readLimits(o *goredis.UniversalOptions, query url.Values) (err error) {
	if size := take(query, "pool_size"); size != "" {
		if o.PoolSize, err = strconv.Atoi(size); err != nil || o.PoolSize < 1 || o.PoolSize > 10000 {
			return errors.New("pool_size must be a number from 1 to 10000")
		}
	}
	for name, timeout := range map[string]*time.Duration{"dial_timeout": &o.DialTimeout, "read_timeout": &o.ReadTimeout} {
		if *timeout, err = time.ParseDuration(cmp.Or(take(query, name), "5s")); err != nil || *timeout <= 0 {
			return fmt.Errorf("%s must be a positive duration, such as 5s", name)
		}
	}
	return nil
}

// take removes a parameter, so that those left over are the unknown ones.
func take(query url.Values, name string) string {
	defer query.Del(name)
	return query.Get(name)
}
