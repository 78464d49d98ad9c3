package telemetry

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

// Request implements [ports.Observer].
func (o *Observer) Request(ctx context.Context, method, route, traceparent string) (context.Context, func(status int)) {
	began := time.Now()
	var span trace.Span
	if o.tracer != nil {
		if !trace.SpanContextFromContext(ctx).IsValid() {
			ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": traceparent})
		}
		ctx, span = o.tracer.Start(ctx, method+" "+route, trace.WithSpanKind(trace.SpanKindServer),
			trace.WithAttributes(attribute.String("http.request.method", method), attribute.String("http.route", route)))
	}
	return ctx, func(status int) {
		o.instruments.requests.record(context.Background(), time.Since(began).Seconds(), labels{method, route, strconv.Itoa(status)})
		if span != nil {
			span.SetAttributes(attribute.Int("http.response.status_code", status))
			end(span, status >= http.StatusInternalServerError)
		}
	}
}

// StoreCall implements [ports.Observer]. Background work is measured, but starts no trace.
func (o *Observer) StoreCall(ctx context.Context, store, operation string) (context.Context, func(failed bool)) {
	began := time.Now()
	var span trace.Span
	if o.tracer != nil && trace.SpanFromContext(ctx).IsRecording() {
		ctx, span = o.tracer.Start(ctx, store+" "+operation, trace.WithSpanKind(trace.SpanKindClient),
			trace.WithAttributes(attribute.String("db.system.name", store), attribute.String("db.operation.name", operation)))
	}
	return ctx, func(failed bool) {
		o.instruments.storeCalls.record(context.Background(), time.Since(began).Seconds(), labels{store, operation})
		if failed {
			o.instruments.storeFailures.add(context.Background(), 1, labels{store, operation})
		}
		if span != nil {
			end(span, failed)
		}
	}
}

func end(span trace.Span, failed bool) {
	if failed {
		span.SetStatus(codes.Error, "")
	}
	span.End()
}

// StoreState implements [ports.Observer].
func (o *Observer) StoreState(store string, state ports.StoreState) {
	for _, each := range []ports.StoreState{ports.StoreUp, ports.StoreReadOnly, ports.StoreDown} {
		var value int64
		if each == state {
			value = 1
		}
		o.instruments.storeState.Record(context.Background(), value, metric.WithAttributes(attribute.String("store", store), attribute.String("state", string(each))))
	}
}

// Swept implements [ports.Observer].
func (o *Observer) Swept(store string, records int) {
	o.instruments.swept.add(context.Background(), records, labels{store})
}

// Event implements [ports.Observer].
func (o *Observer) Event(ctx context.Context, event domain.AuditEvent) {
	switch i := o.instruments; event.Action {
	case domain.ActionLinkIssued:
		i.issued.add(ctx, 1, labels{string(event.Kind)})
	case domain.ActionLinkUsed, domain.ActionLinkRefused:
		reason := string(cmp.Or(event.Reason, domain.OK))
		i.outcomes.add(ctx, 1, labels{string(event.Kind), reason})
		if o.tracer != nil {
			trace.SpanFromContext(ctx).SetAttributes(attribute.String("latchkey.link.kind", string(event.Kind)), attribute.String("latchkey.reason", reason))
		}
	case domain.ActionLinkRevoked:
		scope, _, _ := strings.Cut(event.Detail, "/")
		i.revocations.add(ctx, 1, labels{cmp.Or(scope, "link")})
	case domain.ActionSignIn:
		i.signIns.add(ctx, 1, labels{"ok"})
	case domain.ActionSignInRefused:
		i.signIns.add(ctx, 1, labels{"refused"})
	case domain.ActionMailSent:
		i.mails.add(ctx, 1, labels{})
	case domain.ActionMailFailed:
		i.mailFailures.add(ctx, 1, labels{})
	}
}
