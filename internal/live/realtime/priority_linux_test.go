package realtime

import (
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// levels returns the different nice levels that this process's threads have.
func levels(t *testing.T) []int32 {
	threads, err := os.ReadDir("/proc/self/task")
	if err != nil {
		t.Fatal(err)
	}
	found := map[int32]bool{}
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if attributes, err := unix.SchedGetAttr(id, 0); err == nil {
			found[attributes.Nice] = true
			if attributes.Policy != unix.SCHED_NORMAL {
				t.Errorf("a thread has the policy %d", attributes.Policy)
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// startThreads makes threads that last until the test ends.
func startThreads(t *testing.T) {
	for range 8 {
		locked := make(chan struct{})
		go func() {
			runtime.LockOSThread()
			close(locked)
			<-t.Context().Done()
		}()
		<-locked
	}
}

func TestPriorityHoldsForAllThreadsWhileItIsClaimed(t *testing.T) {
	const higher = Nice - 2
	if setThreads(higher, 0) != nil {
		t.Skip("this user may not raise a priority")
	}
	for start, raised := range map[int32]int32{0: Nice, 5: 5, higher: higher} {
		want := func(when string, level int32) {
			if got := levels(t); !slices.Equal(got, []int32{level}) {
				t.Errorf("from %d, %s: the levels are %v, want %d", start, when, got, level)
			}
		}
		if err := setThreads(start, 0); err != nil {
			t.Fatal(err)
		}
		first, second := Prioritize(), Prioritize()
		startThreads(t)
		first()
		first()
		want("with one claim left", raised)
		second()
		want("with none", start)
	}
}

func TestAlarmNeverEndsEarly(t *testing.T) {
	var alarm Alarm
	for _, d := range []time.Duration{-1, 0, 1, 300 * time.Microsecond, 3 * time.Millisecond} {
		began := time.Now()
		alarm.Sleep(d)
		if slept := time.Since(began); slept < d || d > 0 && alarm.file == nil {
			t.Errorf("slept %v of %v, with the timer %v", slept, d, alarm.file)
		}
	}
	alarm.Close()
}
