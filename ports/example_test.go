package ports_test

import (
	"fmt"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// An adapter without an index for a query can filter with it.
func ExampleAuditQuery_Matches() {
	query := ports.AuditQuery{Subject: "ann", Action: domain.ActionLinkRefused}
	fmt.Println(query.Matches(&domain.AuditEvent{Subject: "ann", Action: domain.ActionLinkRefused, Reason: domain.Replayed}))
	fmt.Println(query.Matches(&domain.AuditEvent{Subject: "ann", Action: domain.ActionLinkUsed}))
	// Output:
	// true
	// false
}
