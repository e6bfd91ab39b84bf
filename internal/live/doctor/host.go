package doctor

import (
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/internal/live/realtime"
)

const (
	// socketBufferBytes holds 250 ms of 16-bit samples at 25 MS/s, which fills a gigabit link.
	socketBufferBytes = 25_000_000
	// usbBufferMB is four times the kernel's default, which all USB transfers of all programs share.
	usbBufferMB = 64
)

// checkHost reads Linux's settings. None of them is a fault, since a radio at a low rate works without.
func (e *exam) checkHost() {
	e.checkPriority()
	e.checkGovernor()
	e.checkUSBBuffers()
	e.checkSocketBuffers()
}

// hostField returns the first word after a label in a file of the host, or "".
func (e *exam) hostField(path, label string) string {
	text, _ := fs.ReadFile(e.Host, path)
	_, rest, _ := strings.Cut(string(text), label)
	if words := strings.Fields(rest); len(words) > 0 {
		return words[0]
	}
	return ""
}

func (e *exam) hostNumber(path string) (int64, error) {
	return strconv.ParseInt(e.hostField(path, ""), 10, 64)
}

func (e *exam) checkPriority() {
	const (
		check = "priority"
		// capSysNice is the capability that lifts the limit.
		capSysNice = 1 << 23
	)
	limit := e.hostField("proc/self/limits", "Max nice priority")
	// The limit n allows nice levels down to 20 - n.
	steps, _ := strconv.Atoi(limit)
	capabilities, _ := strconv.ParseUint(e.hostField("proc/self/status", "CapEff:"), 16, 64)
	switch {
	case limit == "":
		e.add(check, Skipped, "this host does not show its limit on priority", "")
	case limit == "unlimited" || 20-steps <= realtime.Nice || capabilities&capSysNice != 0:
		e.okf(check, "stations may raise their priority to nice %d, and do so by themselves", realtime.Nice)
	default:
		e.add(check, Warning, fmt.Sprintf("stations may not raise their priority to nice %d, so other programs can make a relay late", realtime.Nice),
			fmt.Sprintf(`add "YOUR_NAME - nice %d" to /etc/security/limits.conf, and log in again`, realtime.Nice))
	}
}

func (e *exam) checkGovernor() {
	const check = "governor"
	paths, _ := fs.Glob(e.Host, "sys/devices/system/cpu/cpu[0-9]*/cpufreq/scaling_governor")
	var slow []string
	for _, path := range paths {
		if governor := e.hostField(path, ""); governor != "performance" {
			slow = append(slow, governor)
		}
	}
	switch {
	case len(paths) == 0:
		e.add(check, Skipped, "this host shows no CPU governor, as is usual in a virtual machine", "")
	case len(slow) == 0:
		e.okf(check, "all %d CPUs have the governor performance", len(paths))
	default:
		names := strings.Join(slices.Compact(slices.Sorted(slices.Values(slow))), " or ")
		e.add(check, Warning, fmt.Sprintf("%d of %d CPUs have the governor %s, which slows them between bursts", len(slow), len(paths), names),
			"sudo cpupower frequency-set --governor performance")
	}
}

func (e *exam) checkUSBBuffers() {
	const check, path = "usb buffers", "sys/module/usbcore/parameters/usbfs_memory_mb"
	megabytes, err := e.hostNumber(path)
	switch {
	case err != nil:
		e.add(check, Skipped, "this host shows no USB", "")
	case megabytes == 0:
		e.okf(check, "USB transfers may use any amount of memory")
	case megabytes >= usbBufferMB:
		e.okf(check, "USB transfers may use %d MB", megabytes)
	default:
		e.add(check, Warning, fmt.Sprintf("USB transfers may use only %d MB, which is short for several radios or large buffers", megabytes),
			fmt.Sprintf("echo %d | sudo tee /%s", usbBufferMB, path))
	}
}

func (e *exam) checkSocketBuffers() {
	const check = "socket buffers"
	least := int64(math.MaxInt64)
	var cures []string
	for _, name := range []string{"rmem_max", "wmem_max"} {
		bytes, err := e.hostNumber("proc/sys/net/core/" + name)
		if err != nil {
			e.add(check, Skipped, "this host does not show its limits on socket buffers", "")
			return
		}
		least = min(least, bytes)
		if bytes < socketBufferBytes {
			cures = append(cures, fmt.Sprintf("net.core.%s=%d", name, socketBufferBytes))
		}
	}
	if len(cures) == 0 {
		e.okf(check, "a socket may buffer %.1f MB", float64(least)/1e6)
		return
	}
	e.add(check, Warning, fmt.Sprintf("a socket may buffer only %.1f MB, so a radio on Ethernet overflows when the host pauses", float64(least)/1e6),
		"sudo sysctl -w "+strings.Join(cures, " "))
}
