package policy

import (
	"slices"
	"strings"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
)

// ProvedAt returns when the session's holder showed that the account is theirs: by typing its password, or by the
// link or code of a sign-in mail. It is zero for no session, and for one that any issued link opened, or a
// stolen cookie could renew itself. A Basic Auth link is no proof either, since a browser sends it again unasked.
func ProvedAt(session *domain.Session) time.Time {
	if session == nil || session.Via != "" && !cameByMail(session) {
		return time.Time{}
	}
	return session.CreatedAt
}

// cameByMail goes by the ancestry, which no issuer chooses. A link inherits the mailed
// scope from the session that makes it, but never without that session's other origins.
func cameByMail(session *domain.Session) bool {
	inherited := slices.ContainsFunc(session.Ancestry, func(scope string) bool { return strings.HasPrefix(scope, ScopeSessions) })
	return session.Via == domain.KindSigned && !inherited && slices.Contains(session.Ancestry, scopeMailed+session.Owner)
}

// WithoutProof returns a mailed link as a token opens it that may not be the mail's own. Its session
// ends just as any mailed link's does, but has an origin besides the mail, and so is no proof.
func WithoutProof(link domain.Link) domain.Link {
	link.Ancestry = append(slices.Clip(link.Ancestry), ScopeSessions+ScopeLink+link.ID)
	return link
}
