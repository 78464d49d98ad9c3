// Package telemetry reports traces and metrics through OpenTelemetry.
//
// Metrics are always there for Prometheus, at [Observer.Handler]. Nothing is
// sent anywhere unless the standard OTEL_* variables ask for OTLP.
// Spans and metrics carry route patterns, never paths, since those hold tokens.
package telemetry

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/exemplar"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

const scope = "github.com/latchkey-kit/latchkey"

// Options tune an [Observer].
type Options struct {
	// Version is reported as service.version.
	Version string
	// TracerProvider, if set, gets the spans, so that they join a host app's own.
	TracerProvider trace.TracerProvider
}

// An Observer implements ports.Observer.
type Observer struct {
	instruments *instruments
	// tracer is nil when tracing is off.
	tracer  trace.Tracer
	handler http.Handler
	stops   []func(context.Context) error
}

// New starts the exporters. It sets nothing global. End with [Observer.Shutdown].
func New(ctx context.Context, o Options) (*Observer, error) {
	about, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "latchkey"), attribute.String("service.version", o.Version)),
		resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	observer := &Observer{}
	if err := errors.Join(observer.startMetrics(ctx, about), observer.startTraces(ctx, about, o.TracerProvider)); err != nil {
		return nil, errors.Join(err, observer.Shutdown(ctx))
	}
	return observer, nil
}

func (o *Observer) startMetrics(ctx context.Context, about *resource.Resource) error {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	o.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	scraped, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutScopeInfo())
	if err != nil {
		return err
	}
	options := []sdkmetric.Option{sdkmetric.WithResource(about), sdkmetric.WithReader(scraped), sdkmetric.WithExemplarFilter(exemplar.AlwaysOffFilter)}
	if exporter, err := metricExporter(ctx); err != nil {
		return err
	} else if exporter != nil {
		options = append(options, sdkmetric.WithReader(sdkmetric.NewPeriodicReader(exporter)))
	}
	provider := sdkmetric.NewMeterProvider(options...)
	o.stops = append(o.stops, provider.Shutdown)
	o.instruments, err = newInstruments(ctx, provider.Meter(scope))
	return err
}

func (o *Observer) startTraces(ctx context.Context, about *resource.Resource, provider trace.TracerProvider) error {
	if provider == nil {
		exporter, err := spanExporter(ctx)
		if err != nil || exporter == nil {
			return err
		}
		own := sdktrace.NewTracerProvider(sdktrace.WithResource(about), sdktrace.WithBatcher(exporter))
		provider, o.stops = own, append(o.stops, own.Shutdown)
	}
	o.tracer = provider.Tracer(scope)
	return nil
}

// Handler serves the metrics in the Prometheus format, to whoever reaches it.
func (o *Observer) Handler() http.Handler { return o.handler }

// Shutdown sends what is left and stops the exporters.
func (o *Observer) Shutdown(ctx context.Context) (err error) {
	for _, stop := range o.stops {
		err = errors.Join(err, stop(ctx))
	}
	return err
}
