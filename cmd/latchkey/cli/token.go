package cli

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/latchkey-kit/latchkey/app"
	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
)

// A tokenReport holds what a token says of itself, which anyone could have written, and what the stores say of it.
type tokenReport struct {
	Kind      domain.Kind     `json:"kind"`
	Header    json.RawMessage `json:"header,omitempty"`
	Payload   json.RawMessage `json:"payload,omitempty"`
	ID        string          `json:"id,omitempty"`
	ExpiresAt time.Time       `json:"expires_at,omitzero"`
	// Checked is nil if there was no store to ask.
	Checked *service.Inspection `json:"checked"`
}

func (p *program) tokenInspect() *cobra.Command {
	return &cobra.Command{
		Use: "inspect [TOKEN or URL]", Short: "Show what a token holds and whether it would open, without using it; reads stdin by default",
		Args: withUsage(cobra.MaximumNArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			token, err := tokenIn(cmd, args)
			if err != nil {
				return err
			}
			report, err := describeToken(token)
			if err != nil {
				return err
			}
			err = p.withStores(cmd, args, func(c *call) error {
				inspection, err := c.Inspect(c.ctx, operator, report.Kind, token)
				if err == nil {
					report.Checked = &inspection
				}
				return err
			}, app.AsFound(), app.WhenEmpty(func(place string) error {
				return fmt.Errorf("there is no store in %s, or only an empty one", place)
			}))
			out := p.outputOf(cmd)
			if err != nil {
				out.remark("the token was not checked: %v", err)
			}
			encoder := out.encoder()
			if !out.asJSON {
				encoder.SetIndent("", "  ")
			}
			return encoder.Encode(report)
		},
	}
}

func tokenIn(cmd *cobra.Command, args []string) (string, error) {
	text := strings.Join(args, "")
	if text == "" || text == "-" {
		raw, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), 64<<10))
		if text = string(raw); err != nil {
			return "", err
		}
	}
	text = strings.TrimSpace(text)
	if link, err := url.Parse(text); err == nil && strings.Contains(text, "/") {
		text = link.Query().Get(domain.DefaultParam)
		for _, route := range []string{"/mtl/", "/login/magic/", "/r/"} {
			if _, rest, found := strings.Cut(link.Path, route); found && text == "" {
				text, _, _ = strings.Cut(rest, "/")
			}
		}
	}
	if len(text) > domain.MaxTokenBytes {
		return "", fmt.Errorf("a token is at most %d bytes", domain.MaxTokenBytes)
	}
	return text, nil
}

func describeToken(token string) (tokenReport, error) {
	if compact, err := domain.ParseCompact(token); err == nil {
		return tokenReport{Kind: domain.KindCompact, ID: compact.ID, ExpiresAt: compact.ExpiresAt}, nil
	}
	const invitationLength = 64
	segments := strings.Split(token, ".")
	_, startsWithID := domain.KeeperOf(token[:min(len(token), domain.IDLength)])
	switch {
	case len(segments) == 3 && jsonIn(segments[0]) != nil:
		return tokenReport{Kind: domain.KindSigned, Header: jsonIn(segments[0]), Payload: jsonIn(segments[1])}, nil
	case len(token) == invitationLength && startsWithID:
		return tokenReport{Kind: domain.KindInvitation, ID: token[:domain.IDLength]}, nil
	case len(token) > invitationLength && len(segments) == 1:
		return tokenReport{Kind: domain.KindHandoff}, nil
	}
	return tokenReport{}, errors.New("malformed_token: that is no token of a known kind, nor a link with one; it may have been cut short")
}

func jsonIn(segment string) json.RawMessage {
	if raw, err := base64.RawURLEncoding.DecodeString(segment); err == nil && json.Valid(raw) {
		return raw
	}
	return nil
}
