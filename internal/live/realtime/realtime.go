// Package realtime has what a process needs of its operating system to keep up with a real clock: priority over
// other programs, and sleeps that end on time. docs/real-time.md gives the reasons.
package realtime

import "sync"

// Nice is the level that [Prioritize] asks for. Linux gives it nine times the CPU share of an ordinary thread.
//
// A real-time policy such as SCHED_FIFO is not used. A station that cannot keep up is busy all the time, and under
// such a policy it would lock up its host.
const Nice = -10

var claims struct {
	sync.Mutex
	count   int
	restore func()
}

// Prioritize raises the priority of the whole process as far as that is allowed, until release is called. It leaves
// a process alone that was started with a lower priority than usual, or with a policy of the user's choice.
// Claims may overlap, and release may be called again.
func Prioritize() (release func()) {
	claims.Lock()
	defer claims.Unlock()
	claims.count++
	if claims.count == 1 {
		claims.restore = raise()
	}
	return sync.OnceFunc(func() {
		claims.Lock()
		defer claims.Unlock()
		claims.count--
		if claims.count == 0 {
			claims.restore()
		}
	})
}
