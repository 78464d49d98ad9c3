package history

import "testing"

func TestCheck(t *testing.T) {
	type request struct {
		Action
		Outcome
	}
	for name, c := range map[string]struct {
		requests []request
		sound    bool
	}{
		"opens once":                       {[]request{{Open, Yes}, {Open, No}}, true},
		"opens twice":                      {[]request{{Open, Yes}, {Open, Unknown}, {Open, Yes}}, false},
		"opens after a revocation":         {[]request{{Revoke, Yes}, {Open, Yes}}, false},
		"opens after a failed revocation":  {[]request{{Revoke, Unknown}, {Open, Yes}}, true},
		"is lost":                          {[]request{{Open, NotSent}, {Open, No}}, false},
		"may have been spent":              {[]request{{Open, Unknown}, {Open, No}}, true},
		"is refused before its revocation": {[]request{{Open, No}, {Revoke, Yes}}, false},
	} {
		var h History
		h.Issued("link", 1)
		for _, r := range c.requests {
			h.Record("link", r.Action, func() Outcome { return r.Outcome })
		}
		if err := h.Check(); (err == nil) != c.sound {
			t.Errorf("a link that %s: got %v", name, err)
		}
	}
}
