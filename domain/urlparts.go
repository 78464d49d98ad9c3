package domain

import (
	"net/netip"
	"strconv"
	"strings"
)

// lowerASCII folds as DNS does. Unicode folding would take the Kelvin sign for a "k".
func lowerASCII(text string) string {
	lower := []byte(text)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

// cutPort splits off a final colon and its digits. An IPv6 address keeps its brackets.
func cutPort(host string) (name, port string) {
	i := strings.LastIndexByte(host, ':')
	if i < 0 {
		return host, ""
	}
	name, port = host[:i], host[i+1:]
	if strings.Trim(port, "0123456789") != "" || strings.Contains(name, ":") && !strings.HasSuffix(name, "]") {
		return host, ""
	}
	return name, port
}

// cutOrigin splits an absolute http(s) URL into its origin, in one spelling, and the rest.
// It takes only what every browser reads alike: no userinfo, and no escapes or Unicode in the host.
func cutOrigin(absolute string) (origin, rest string, ok bool) {
	scheme, authority, _ := strings.Cut(absolute, "://")
	if i := strings.IndexAny(authority, "/?#"); i >= 0 {
		authority, rest = authority[:i], authority[i:]
	}
	scheme = lowerASCII(scheme)
	name, port := cutPort(lowerASCII(authority))
	switch {
	case scheme != "http" && scheme != "https":
		return "", "", false
	case port == "" && scheme == "http":
		port = "80"
	case port == "":
		port = "443"
	}
	number, err := strconv.ParseUint(port, 10, 16)
	name, ok = normalHostName(name)
	return scheme + "://" + name + ":" + strconv.FormatUint(number, 10), rest, ok && err == nil
}

func normalHostName(name string) (normal string, ok bool) {
	if strings.HasPrefix(name, "[") && strings.HasSuffix(name, "]") {
		ip, err := netip.ParseAddr(name[1 : len(name)-1])
		return "[" + ip.String() + "]", err == nil && ip.Is6() && ip.Zone() == ""
	}
	return name, name != "" && onlyAlphanumericOr(name, "-._")
}

func onlyAlphanumericOr(text, others string) bool {
	for i := range len(text) {
		if !isAlphanumeric(text[i]) && strings.IndexByte(others, text[i]) < 0 {
			return false
		}
	}
	return true
}

// isSlash counts a backslash too, as browsers and some servers do.
func isSlash(char rune) bool { return char == '/' || char == '\\' }

var dotsAndSlashes = strings.NewReplacer("%2e", ".", "%2E", ".", "%2f", "/", "%2F", "/", "%5c", `\`, "%5C", `\`)

// hasDotSegment reports whether anything might resolve a "." or ".." in the path,
// even by decoding it once more, or by dropping a ";" parameter as servlet containers do.
func hasDotSegment(path string) bool {
	for segment := range strings.FieldsFuncSeq(dotsAndSlashes.Replace(path), isSlash) {
		if segment, _, _ = strings.Cut(segment, ";"); segment == "." || segment == ".." {
			return true
		}
	}
	return false
}
