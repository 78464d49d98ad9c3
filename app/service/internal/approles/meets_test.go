package approles_test

import (
	"testing"

	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

func TestWhoMeetsARequirement(t *testing.T) {
	type lists = [][]string
	editor := policy.Caller{User: domain.User{Roles: []string{"editor"}, Groups: []string{"ops", "sales"}}}
	admin := policy.Caller{User: domain.User{Roles: []string{domain.RoleAdmin}, Groups: []string{"ops"}}}
	editorsHandoff, adminsHandoff := policy.Caller{User: editor.User, Handoff: true}, policy.Caller{User: admin.User, Handoff: true}
	for name, c := range map[string]struct {
		caller        policy.Caller
		roles, groups lists
		want          bool
	}{
		"nothing asked":               {editor, nil, nil, true},
		"one of the roles":            {editor, lists{{"owner", "editor"}}, nil, true},
		"none of the roles":           {editor, lists{{"owner", "viewer"}}, nil, false},
		"one of two lists of roles":   {editor, lists{{"editor"}, {"owner"}}, nil, false},
		"both lists of groups":        {editor, nil, lists{{"ops"}, {"legal", "sales"}}, true},
		"the role but not the group":  {editor, lists{{"editor"}}, lists{{"legal"}}, false},
		"the group but not the role":  {editor, lists{{"owner"}}, lists{{"ops"}}, false},
		"a group named like the role": {editor, nil, lists{{"editor"}}, false},
		"another letter case":         {editor, nil, lists{{"Ops"}}, false},
		"an admin and any role":       {admin, lists{{"owner"}}, nil, true},
		"an admin and its group":      {admin, nil, lists{{"ops"}}, true},
		"an admin and another group":  {admin, nil, lists{{"sales"}}, false},
		"an admin and an empty list":  {admin, lists{{}}, nil, false},
		"a hand-off and its role":     {editorsHandoff, lists{{"editor"}}, nil, true},
		"a hand-off and its group":    {editorsHandoff, nil, lists{{"ops"}}, false},
		"an admin's hand-off":         {adminsHandoff, lists{{"owner", domain.RoleAdmin}}, nil, false},
	} {
		if got := approles.Meets(&c.caller, c.roles, c.groups); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
