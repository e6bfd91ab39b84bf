package realtime

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// timeSlice is asked for in place of the usual one of some milliseconds. From Linux 6.12 on, a thread that wakes
// preempts one with a longer slice. That gives no more CPU time, so it needs no privilege.
const timeSlice = 300 * time.Microsecond

func raise() (restore func()) {
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil || before.Policy != unix.SCHED_NORMAL || before.Nice > 0 {
		return func() {}
	}
	// Each level that is refused is beyond RLIMIT_NICE.
	nice := min(before.Nice, Nice)
	for setThreads(nice, timeSlice) != nil && nice < before.Nice {
		nice++
	}
	restoreSession := raiseSession(nice)
	return func() {
		restoreSession()
		// A process may always lower its priority. A slice of 0 is the usual one.
		_ = setThreads(before.Nice, 0)
	}
}

// setThreads schedules all threads alike. A new thread inherits from its maker, so it looks until it finds no more.
func setThreads(nice int32, slice time.Duration) error {
	attributes := unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: nice, Runtime: uint64(slice)}
	if err := unix.SchedSetAttr(0, &attributes, 0); err != nil {
		return err
	}
	done := map[string]bool{}
	for known := -1; known < len(done); {
		known = len(done)
		threads, _ := os.ReadDir("/proc/self/task")
		for _, thread := range threads {
			if id, err := strconv.Atoi(thread.Name()); err == nil && !done[thread.Name()] {
				done[thread.Name()] = true
				// The thread may have ended.
				_ = unix.SchedSetAttr(id, &attributes, 0)
			}
		}
	}
	return nil
}

// raiseSession is for a kernel with autogroups, which shares the CPU among login sessions first, so that a thread's
// nice level counts only within its own. A session's level is changed only by the process that leads it.
func raiseSession(nice int32) (restore func()) {
	const path = "/proc/self/autogroup"
	set := func(level int32) { _ = os.WriteFile(path, fmt.Append(nil, level), 0) }
	session, _ := unix.Getsid(0)
	text, _ := os.ReadFile(path)
	var group, before int32
	_, err := fmt.Sscanf(string(text), "/autogroup-%d nice %d", &group, &before)
	if err != nil || session != os.Getpid() || before != 0 {
		return func() {}
	}
	set(nice)
	return func() { set(before) }
}
