package telemetry

import (
	"context"
	"errors"
	"maps"
	"sync"
	"sync/atomic"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/latchkey-kit/latchkey/domain"
)

type instruments struct {
	issued, outcomes, revocations, signIns, mails, mailFailures, swept, storeFailures counter
	requests, storeCalls                                                              histogram
	storeState                                                                        metric.Int64Gauge
}

var latencyBounds = []float64{0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5}

func newInstruments(ctx context.Context, meter metric.Meter) (*instruments, error) {
	var faults []error
	count := func(name, description string, labels ...string) counter {
		instrument, err := meter.Int64Counter(name, metric.WithDescription(description))
		faults = append(faults, err)
		return counter{instrument, &labelSets{names: labels}}
	}
	measure := func(name, description string, labels ...string) histogram {
		instrument, err := meter.Float64Histogram(name, metric.WithDescription(description), metric.WithUnit("s"), metric.WithExplicitBucketBoundaries(latencyBounds...))
		faults = append(faults, err)
		return histogram{instrument, &labelSets{names: labels}}
	}
	state, err := meter.Int64Gauge("latchkey_store_state", metric.WithDescription("1 for the state that a store is in, and 0 for the others."))
	i := &instruments{
		issued:        count("latchkey_links_issued", "Links issued.", "kind"),
		outcomes:      count("latchkey_link_outcomes", "Links that were used, with the reason ok, or refused.", "kind", "reason"),
		revocations:   count("latchkey_revocations", "Revocations, by what they cover.", "scope"),
		signIns:       count("latchkey_sign_ins", "Sign-ins by password, and wrong passwords and codes.", "result"),
		mails:         count("latchkey_mails_sent", "Mails that were handed over."),
		mailFailures:  count("latchkey_mail_failures", "Mails that were given up."),
		swept:         count("latchkey_records_swept", "Records that sweeps dropped.", "store"),
		storeFailures: count("latchkey_store_failures", "Calls that a store did not answer.", "store", "operation"),
		requests:      measure("latchkey_request_duration", "Time to answer a request.", "method", "route", "status"),
		storeCalls:    measure("latchkey_store_duration", "Time that a call to a store took.", "store", "operation"),
		storeState:    state,
	}
	// An alert on an increase misses the first events of a series that was not there before.
	for _, scope := range []string{"all", "group", "label", "link"} {
		i.revocations.add(ctx, 0, labels{scope})
	}
	for _, kind := range []domain.Kind{domain.KindSigned, domain.KindCompact, domain.KindHandoff, domain.KindInvitation} {
		i.issued.add(ctx, 0, labels{string(kind)})
		for _, reason := range []domain.Reason{domain.OK, domain.MalformedToken, domain.SignatureMismatch, domain.UnknownLink} {
			i.outcomes.add(ctx, 0, labels{string(kind), string(reason)})
		}
	}
	i.mailFailures.add(ctx, 0, labels{})
	return i, errors.Join(append(faults, err)...)
}

type counter struct {
	metric.Int64Counter
	sets *labelSets
}

func (c counter) add(ctx context.Context, n int, values labels) {
	c.Add(ctx, int64(n), c.sets.get(values).add...)
}

type histogram struct {
	metric.Float64Histogram
	sets *labelSets
}

func (h histogram) record(ctx context.Context, seconds float64, values labels) {
	h.Record(ctx, seconds, h.sets.get(values).record...)
}

// labels are the values of an instrument's labels, in order. None comes from a client, so there are few.
type labels [3]string

type labelSet struct {
	add    []metric.AddOption
	record []metric.RecordOption
}

// labelSets builds each attribute set once, so that a measurement allocates nothing.
type labelSets struct {
	names []string
	mu    sync.Mutex
	known atomic.Pointer[map[labels]labelSet]
}

func (s *labelSets) get(values labels) labelSet {
	if known := s.known.Load(); known != nil {
		if set, found := (*known)[values]; found {
			return set
		}
	}
	attributes := make([]attribute.KeyValue, len(s.names))
	for i, name := range s.names {
		attributes[i] = attribute.String(name, values[i])
	}
	option := metric.WithAttributeSet(attribute.NewSet(attributes...))
	grown := map[labels]labelSet{values: {[]metric.AddOption{option}, []metric.RecordOption{option}}}
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.known.Load(); known != nil {
		maps.Copy(grown, *known)
	}
	s.known.Store(&grown)
	return grown[values]
}
