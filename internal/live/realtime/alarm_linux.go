package realtime

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Alarm makes sleeps that end on time. On Linux, an idle Go program wakes for its timers only after whole
// milliseconds, but at once for a file, so this is a timerfd. The zero value is ready for one goroutine.
type Alarm struct {
	file       *os.File
	descriptor int
}

// Sleep waits for d.
func (a *Alarm) Sleep(d time.Duration) {
	if d > 0 && a.wait(d) != nil {
		time.Sleep(d)
	}
}

func (a *Alarm) wait(d time.Duration) error {
	if a.file == nil {
		descriptor, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
		if err != nil {
			return err
		}
		a.file, a.descriptor = os.NewFile(uintptr(descriptor), "alarm"), descriptor
	}
	if err := unix.TimerfdSettime(a.descriptor, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(d.Nanoseconds())}, nil); err != nil {
		return err
	}
	var expirations [8]byte
	_, err := a.file.Read(expirations[:])
	return err
}

// Close frees the timer. The alarm may be used again.
func (a *Alarm) Close() {
	if a.file != nil {
		a.file.Close()
		a.file = nil
	}
}
