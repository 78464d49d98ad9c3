package porttest

import (
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func usersCreateRace(t *trial) {
	var created []domain.User
	for round := range rounds {
		for i, c := range []struct {
			user    func(shared, own string) domain.User
			refusal error
		}{
			{func(shared, own string) domain.User { return newUser(own, own, shared) }, ports.ErrSeatTaken},
			{func(shared, own string) domain.User { return newUser(shared, own, own) }, ports.ErrNameTaken},
			{func(shared, own string) domain.User { return newUser(own, shared, own) }, ports.ErrEmailTaken},
			{func(shared, _ string) domain.User { return newUser(shared, shared, shared) }, ports.ErrSeatTaken},
		} {
			entrant := func(racer int) domain.User {
				return c.user(numbered("shared", round, i), numbered("own", round, i, racer))
			}
			errs := race(func(racer int) error { return t.Users.Create(t.ctx, entrant(racer)) })
			winner := t.soleWinner("concurrent Create", errs, c.refusal)
			t.userIs("that won a race", entrant(winner))

			// A loser holds on to nothing.
			own := numbered("own", round, i, (winner+1)%racers)
			t.createUsers(newUser(own, own, own))
			created = append(created, entrant(winner), newUser(own, own, own))
		}
	}
	t.userList("").holds(t, created...)
}

func usersUpdateRace(t *trial) {
	users := make([]domain.User, racers)
	for i := range users {
		users[i] = newUser(numbered("user", i), "", "")
	}
	t.createUsers(users...)

	for round := range rounds {
		address := func(racer int) string { return numbered("own", round, racer) }
		errs := race(func(racer int) error { return t.Users.Update(t.ctx, revised(users[0], address(racer))) })
		winner := t.soleWinner("concurrent Update of one account", errs, ports.ErrConflict)
		users[0] = revised(users[0], address(winner))
		t.userIs("after concurrent updates", users[0])
		t.noAddress("that a losing Update had", address((winner+1)%racers))

		// The last racer wants the address for a new account.
		const creator = racers - 1
		wanted := numbered("wanted", round)
		newcomer := newUser(wanted, wanted, "")
		errs = race(func(racer int) error {
			if racer == creator {
				return t.Users.Create(t.ctx, newcomer)
			}
			return t.Users.Update(t.ctx, revised(users[racer], wanted))
		})
		if winner = t.soleWinner("concurrent claims to one address", errs, ports.ErrEmailTaken); winner == creator {
			users = append(users, newcomer)
		} else {
			users[winner] = revised(users[winner], wanted)
		}
		t.userList("").holds(t, users...)
	}
}
