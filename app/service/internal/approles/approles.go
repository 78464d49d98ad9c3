// Package approles keeps a host app's roles apart from Latchkey's, where the host has said which are which.
//
// An account then carries each of the app's roles behind a mark, beside those of Latchkey's that
// they give. So no check within Latchkey can take the app's "admin" for its own.
package approles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// The marks hold a control character, as no role of Latchkey's own accounts can.
const (
	mark = "app\n"
	// staffMark is for a role that gives one of Latchkey's, or is called like one.
	staffMark = "staff\n"
)

func isLatchkeys(role string) bool { return role == domain.RoleAdmin || role == domain.RoleIssuer }

// Check rejects a choice that gives a role which Latchkey does not have.
func Check(gives map[string]string) error {
	for role, given := range gives {
		if !isLatchkeys(given) {
			return fmt.Errorf(`DirectoryRoles: %q gives %q, but a role of yours can give only "admin" or "issuer"`, role, given)
		}
	}
	return nil
}

// Mark returns the roles that an account carries if the app gives it these.
func Mark(roles []string, gives map[string]string) (carried []string) {
	for _, role := range roles {
		given, chosen := gives[role]
		if chosen || isLatchkeys(role) {
			carried = append(carried, staffMark+role)
		} else {
			carried = append(carried, mark+role)
		}
		if chosen && !slices.Contains(carried, given) {
			carried = append(carried, given)
		}
	}
	return carried
}

// Unmark returns the app's roles among those carried, and whether any were marked.
// A hand-off is for someone other than the account's holder, so it gets none with the [staffMark].
func Unmark(carried []string, handoff bool) (roles []string, marked bool) {
	roles = []string{}
	for _, role := range carried {
		if plain, found := strings.CutPrefix(role, mark); found {
			roles, marked = append(roles, plain), true
		} else if staff, found := strings.CutPrefix(role, staffMark); found {
			if marked = true; !handoff {
				roles = append(roles, staff)
			}
		}
	}
	return roles, marked
}

// Holds reports whether a role that an app asks for is in force: among the app's own, if they are kept apart.
func Holds(who *policy.Caller, role string) bool {
	if roles, apart := Unmark(who.User.Roles, who.Handoff); apart {
		return slices.Contains(roles, role)
	}
	return who.HasRole(role)
}

// Meets reports whether the caller [Holds] one role of each list of roles, and is in one group of each list of groups.
// An admin is in a group only as a member. Nobody meets an empty list.
func Meets(who *policy.Caller, roles, groups [][]string) bool {
	holds := func(role string) bool { return Holds(who, role) }
	isMember := func(group string) bool { return slices.Contains(who.Groups(), group) }
	return oneOfEach(roles, holds) && oneOfEach(groups, isMember)
}

func oneOfEach(lists [][]string, holds func(string) bool) bool {
	return !slices.ContainsFunc(lists, func(list []string) bool { return !slices.ContainsFunc(list, holds) })
}
