// Package micros converts between times and Unix microseconds, the form in which every store keeps them.
package micros

import "time"

// Time returns the instant of a stored time.
func Time(n int64) time.Time { return time.UnixMicro(n).UTC() }

// RoundUp returns the first microsecond that is not before t, so that nothing ends early.
func RoundUp(t time.Time) int64 { return t.Add(time.Microsecond - 1).UnixMicro() }
