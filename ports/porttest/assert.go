package porttest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func (t *trial) ok(what string, err error) {
	t.Helper()
	t.answers(what, err, nil)
}

func (t *trial) answers(what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("%s: got error %v, want %v", what, got, want)
	}
}

func equal[V comparable](t *trial, what string, got, want V) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %#v, want %#v", what, got, want)
	}
}

func (t *trial) sameInstant(what string, got, want time.Time) {
	t.Helper()
	if !got.Equal(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// sameRecord compares two structs field by field. An empty slice equals a nil one.
func sameRecord[R any](t *trial, what string, got, want R) {
	t.Helper()
	gotFields, wantFields := reflect.ValueOf(got), reflect.ValueOf(want)
	for i := range wantFields.NumField() {
		if g, w := gotFields.Field(i), wantFields.Field(i); !sameField(g, w) {
			t.Fatalf("%s: %s is %#v, want %#v", what, wantFields.Type().Field(i).Name, g, w)
		}
	}
}

func sameField(got, want reflect.Value) bool {
	if wantTime, isTime := reflect.TypeAssert[time.Time](want); isTime {
		gotTime, _ := reflect.TypeAssert[time.Time](got)
		return gotTime.Equal(wantTime) && gotTime.Location() == time.UTC
	}
	if want.Kind() == reflect.Slice && want.Len() == 0 {
		return got.Len() == 0
	}
	return reflect.DeepEqual(got.Interface(), want.Interface())
}

// everyFieldSet makes a field that is added to a record fail the suite until a fixture covers it.
func everyFieldSet[R any](t *trial, fixture R) {
	t.Helper()
	for field, value := range reflect.ValueOf(fixture).Fields() {
		if value.IsZero() {
			t.Fatalf("porttest's own fixture leaves %T.%s at zero", fixture, field.Name)
		}
	}
}

// scribble overwrites the slices of a record, which harms a store that shares them.
func scribble[R any](record R) {
	for _, value := range reflect.ValueOf(record).Fields() {
		switch slice := value.Interface().(type) {
		case []string:
			clear(slice)
		case []byte:
			clear(slice)
		}
	}
}

// calls names some calls to a store.
type calls map[string]func(context.Context) error

// failOnEndedContext makes the calls with a cancelled context and with an overdue one.
// An answer such as ErrNotFound will not do: the caller would believe it.
func (t *trial) failOnEndedContext(all calls) {
	t.Helper()
	cancelled, cancel := context.WithCancel(t.ctx)
	cancel()
	overdue, release := context.WithDeadline(t.ctx, time.Unix(1, 0))
	defer release()
	for name, call := range all {
		for _, ctx := range []context.Context{cancelled, overdue} {
			if err := call(ctx); err == nil || isAnswer(err) {
				t.Fatalf("%s after %q: got error %v, want a failure", name, ctx.Err(), err)
			}
		}
	}
}

func isAnswer(err error) bool {
	if _, refused := errors.AsType[domain.Reason](err); refused {
		return true
	}
	return slices.ContainsFunc([]error{
		ports.ErrNotFound, ports.ErrConflict, ports.ErrNameTaken,
		ports.ErrEmailTaken, ports.ErrSeatTaken, ports.ErrBadCursor,
	}, func(answer error) bool { return errors.Is(err, answer) })
}

// errorOf drops a call's result.
func errorOf[V any](_ V, err error) error { return err }

// numbered makes a name that sorts by its numbers.
func numbered(prefix string, numbers ...int) string {
	for _, n := range numbers {
		prefix += fmt.Sprintf("-%04d", n)
	}
	return prefix
}
