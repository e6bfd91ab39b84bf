//go:build !linux

package realtime

import "time"

func raise() (restore func()) { return func() {} }

// Alarm makes sleeps that end on time. Go's own timers do that on this system.
type Alarm struct{}

// Sleep waits for d.
func (*Alarm) Sleep(d time.Duration) { time.Sleep(d) }

// Close does nothing.
func (*Alarm) Close() {}
