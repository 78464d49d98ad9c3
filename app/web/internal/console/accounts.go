package console

import (
	"cmp"
	"net/url"

	"github.com/latchkey-kit/latchkey/app/internal/inside"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/app/web/internal/httpx"
	"github.com/latchkey-kit/latchkey/app/web/internal/lists"
)

func (h *handlers) sessionsSection() section {
	return section{"sessions", "/dashboard/sessions", listOf(h.Service, lists.Sessions)}
}

func (h *handlers) showSessions(x *httpx.Exchange) error { return h.show(x, h.sessionsSection()) }

func (h *handlers) submitSessionEnd(x *httpx.Exchange) error {
	return h.submit(x, h.sessionsSection(), func(form url.Values) (outcome, error) {
		if form.Has("ask") {
			return askToEndSessions(x, form)
		}
		if !form.Has("id") {
			revocation := service.SessionRevocation{Subject: form.Get("subject"), All: form.Has("all")}
			return outcome{notice: "signed-out"}, h.Service.RevokeSessions(x.Ctx, x.Caller, revocation)
		}
		return outcome{notice: "ended"}, h.Service.EndSession(x.Ctx, x.Caller, form.Get("id"))
	})
}

func (h *handlers) usersSection() section {
	return section{"users", "/dashboard/users", listOf(h.Service, lists.Users)}
}

// showUsers takes a name for the account's own page, or else for a search.
func (h *handlers) showUsers(x *httpx.Exchange) error {
	name := x.Query("name")
	if name == "" {
		return h.show(x, h.usersSection())
	}
	user, err := h.Service.GetUser(x.Ctx, x.Caller, name)
	switch {
	case err == nil:
		return x.Redirect(h.Path + h.userSection(user.Name, nil).path)
	case httpx.ProblemOf(err).Code == service.NotFound:
		return x.Redirect(h.Path + h.usersSection().path + "?q=" + url.QueryEscape(name))
	}
	return err
}

func (h *handlers) submitNewUser(x *httpx.Exchange) error {
	return h.submit(x, h.usersSection(), func(form url.Values) (outcome, error) {
		if err := h.Service.CheckNewPassword(form.Get("password"), form.Get("name"), form.Get("email")); err != nil {
			return outcome{}, err
		}
		_, err := h.Service.CreateUser(x.Ctx, x.Caller, service.NewUser{
			Name: form.Get("name"), Email: form.Get("email"), Password: form.Get("password"), DisplayName: form.Get("display_name"),
			Roles: commaList(form.Get("roles")), Groups: commaList(form.Get("groups")),
		})
		return outcome{notice: "created"}, err
	})
}

// A userPage shows an account, or asks before the only admin locks themselves out.
type userPage struct {
	service.UserInfo
	Lockout *lockout
	// CannotDelete says why deleting is off, if it is.
	CannotDelete error
}

func (h *handlers) userSection(name string, question *lockout) section {
	return section{"user", "/dashboard/users/" + url.PathEscape(name), func(x *httpx.Exchange, page *consolePage) error {
		user, err := h.Service.GetUser(x.Ctx, x.Caller, name)
		page.Items = userPage{user, question, inside.Of(h.Service).CanDeleteUsers()}
		return err
	}}
}

func (h *handlers) showUser(x *httpx.Exchange) error {
	return h.show(x, h.userSection(x.Param("name"), nil))
}

func (h *handlers) submitUserChange(x *httpx.Exchange) error {
	name, question := x.Param("name"), new(lockout)
	return h.submit(x, h.userSection(name, question), func(form url.Values) (outcome, error) {
		if form.Has("delete") {
			return h.deleteUser(x, name, form)
		}
		change := userChangeIn(form)
		if err := h.checkNewPassword(x, name, form); err != nil {
			return outcome{}, err
		}
		if !form.Has("confirmed") {
			if err := h.checkLockout(x, name, &change, question); err != nil {
				return outcome{}, err
			}
		}
		if form.Has("ask") {
			return asking("Disable "+name+"?", "All of the account's sessions and links end, and enabling it brings none back.", "Disable the account")
		}
		_, err := h.Service.ChangeUser(x.Ctx, x.Caller, name, change)
		return outcome{notice: "saved"}, err
	})
}

func (h *handlers) checkNewPassword(x *httpx.Exchange, name string, form url.Values) error {
	if form.Get("password") == "" {
		return nil
	}
	user, err := h.Service.GetUser(x.Ctx, x.Caller, name)
	return cmp.Or(err, h.Service.CheckNewPassword(form.Get("password"), user.Name, user.Email, form.Get("email")))
}

var errAnotherAccount = &service.Error{Code: service.Conflict, Message: "another account has taken this name since, so nothing was deleted"}

// deleteUser takes the id of the account that was meant: a name can pass to another while a page is open.
func (h *handlers) deleteUser(x *httpx.Exchange, name string, form url.Values) (outcome, error) {
	switch user, err := h.Service.GetUser(x.Ctx, x.Caller, name); {
	case err != nil:
		return outcome{}, err
	case user.ID != form.Get("delete"):
		return outcome{}, errAnotherAccount
	case form.Has("ask"):
		title := "Delete " + user.Name + "?"
		if user.Name == x.Caller.Name() {
			title = "Delete your own account?"
		}
		return asking(title, "The account is removed for good. Its sessions and links end, with the access that it gave to others. "+
			"The audit trail keeps its events for the usual time.", "Delete the account")
	}
	return outcome{notice: "deleted", leadsTo: h.usersSection().path}, h.Service.DeleteUser(x.Ctx, x.Caller, name)
}

// userChangeIn changes only what the form has fields for.
func userChangeIn(form url.Values) service.UserChange {
	var change service.UserChange
	if form.Has("display_name") {
		change.DisplayName = new(form.Get("display_name"))
	}
	if form.Has("email") {
		change.Email = new(form.Get("email"))
	}
	if form.Has("password") {
		change.Password = new(form.Get("password"))
	}
	if form.Has("roles") {
		change.Roles = new(commaList(form.Get("roles")))
	}
	if form.Has("groups") {
		change.Groups = new(commaList(form.Get("groups")))
	}
	if form.Has("disabled") {
		change.Disabled = new(form.Get("disabled") == "true")
	}
	return change
}
