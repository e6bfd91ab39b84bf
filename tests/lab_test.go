//go:build cgo && linux

package tests

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/coopwave/coopwave/internal/testkit/soapytest"
)

// lab is a launcher's workspace and three hosts, host1 to host3. Each has a network namespace of its own, and a host
// has a real sshd. No host can see the workspace's folder.
type lab struct {
	workspace
	// shared is a folder that all see. It is the hosts' home, and has their temporary files in tmp.
	shared string
	// inside runs a command in the launcher's namespaces.
	inside []string
}

const labNetwork = `set -e
mount --bind "$1/passwd" /etc/passwd
mount -t tmpfs none /run
for i in 1 2 3; do
	ip netns add host$i
	ip link add to$i type veth peer name eth0 netns host$i
	ip address add 10.9.$i.1/24 dev to$i
	ip link set to$i up
	nsenter --net=/run/netns/host$i sh -c "ip address add 10.9.$i.2/24 dev eth0 && ip link set eth0 up"
done
echo ready
exec sleep infinity`

func newLab(t *testing.T) lab {
	t.Helper()
	missing := t.Skipf
	if os.Getenv("CI") == "true" {
		missing = t.Fatalf
	}
	isolated := []string{"unshare", "--map-root-user", "--net", "--mount"}
	if output, err := exec.Command(isolated[0], append(isolated[1:], "true")...).CombinedOutput(); err != nil {
		missing("this test needs namespaces, which are not allowed here: %v: %s", err, output)
	}
	sshd, _ := filepath.Abs("../bin/unpacked/openssh-server/usr/sbin/sshd")
	if _, err := os.Stat(sshd); err != nil {
		missing("bin/unpacked lacks sshd; on Debian, run scripts/install-packages test")
	}
	// A socket's path must be short.
	shared, err := os.MkdirTemp("", "lab")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(shared) })
	l := lab{workspace: newWorkspace(t), shared: shared}
	l.writeSettings(testModule(t))
	holder := l.background("ready", append(isolated, "sh", "-c", labNetwork, "sh", shared)...)
	l.inside = []string{"nsenter", "--target", strconv.Itoa(holder.Process.Pid), "--user", "--preserve-credentials", "--mount", "--net"}
	for i := 1; i <= 3; i++ {
		// An sshd that is not root needs no account of its own.
		start := `mount -t tmpfs none "$1" && exec unshare --map-user=1000 --map-group=1000 "$2" -D -e -f "$3/sshd_config"`
		l.background("Server listening", slices.Concat(l.inside,
			[]string{"nsenter", fmt.Sprint("--net=/run/netns/host", i), "unshare", "--mount", "sh", "-c", start, "sh", l.dir, sshd, shared})...)
	}
	l.wrapper = slices.Concat(l.inside, []string{"env", "--chdir", l.dir, "COOPWAVE_SSH=ssh -F " + filepath.Join(shared, "ssh_config")})
	return l
}

func (l lab) writeSettings(module string) {
	l.t.Helper()
	shared := workspace{t: l.t, dir: l.shared}
	for _, line := range [][]string{
		{"ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "host_key"},
		{"ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "user_key"},
		{"mkdir", "bin", "tmp"},
		{"ln", "-s", binary, "bin/coopwave"},
	} {
		if output, err := shared.command(line[0], line[1:]...).CombinedOutput(); err != nil {
			l.t.Fatalf("%q: %v: %s", line, err, output)
		}
	}
	shared.write("passwd", "root:x:0:0::%[1]s:/bin/sh\nlab:x:1000:1000::%[1]s:/bin/sh\n", l.shared)
	shared.write("sshd_config", `ListenAddress 0.0.0.0:2222
HostKey %[1]s/host_key
AuthorizedKeysFile %[1]s/user_key.pub
StrictModes no
PidFile none
SetEnv PATH=%[1]s/bin:/usr/bin:/bin TMPDIR=%[1]s/tmp %s=%s
`, l.shared, soapytest.Variable, module)
	key, _ := os.ReadFile(filepath.Join(l.shared, "host_key.pub"))
	shared.write("known_hosts", "* %s", key)
	shared.write("ssh_config", `Host host1
	HostName 10.9.1.2
Host host2
	HostName 10.9.2.2
Host host3
	HostName 10.9.3.2
Host *
	User lab
	Port 2222
	IdentityFile %[1]s/user_key
	IdentityAgent none
	UserKnownHostsFile %[1]s/known_hosts
`, l.shared)
}

// background starts a command that runs until the test ends, and waits until it has printed something.
func (l lab) background(ready string, line ...string) *running {
	l.t.Helper()
	r := &running{Cmd: exec.Command(line[0], line[1:]...), t: l.t}
	r.Stdout, r.Stderr = &r.output, &r.output
	if err := r.Start(); err != nil {
		l.t.Fatal(err)
	}
	l.t.Cleanup(func() {
		_ = r.Process.Kill()
		_, _ = r.Process.Wait()
	})
	l.await(ready, func() bool { return strings.Contains(r.output.String(), ready) || hasEnded(r.Process.Pid) })
	if hasEnded(r.Process.Pid) {
		l.t.Fatalf("%q has ended:\n%s", line, &r.output)
	}
	return r
}

// labStations are those of live_df_alamouti with one relay, for host1 to host3.
var labStations = []string{"source", "relay1", "destination"}

// onHosts returns the arguments with the settings that put each station on its host.
func onHosts(args ...string) []string {
	for i, name := range labStations {
		args = append(args, fmt.Sprintf("--set=%s.host=host%d", name, i+1))
	}
	return append(args, "--set=relays=1")
}

// serveAir starts an air for the test radios, and returns it with the settings that give each station such a radio.
func (l lab) serveAir(args ...string) (air *running, radios []string) {
	endpoint := "ipc://" + filepath.Join(l.shared, "air")
	air = l.background(endpoint, slices.Concat([]string{binary, "air", "live_df_alamouti", "--set=relays=1", "--listen", endpoint}, args)...)
	for _, name := range labStations {
		radios = append(radios, fmt.Sprintf("--set=%s.device=driver=coopwave_test,node=%[1]s,endpoint=%s", name, endpoint), "--set="+name+".frequency_hz=2.4G")
	}
	return air, append(radios, "--set=relay1.tx_gain_db=0")
}

// wantHostsClean waits until the stations' processes have ended, and have removed their folders.
func (l lab) wantHostsClean(nodes []testbedNode) {
	l.t.Helper()
	for _, node := range nodes {
		l.await(node.Name+" to end", func() bool { return node.PID > 0 && hasEnded(node.PID) })
	}
	if left, err := os.ReadDir(filepath.Join(l.shared, "tmp")); err != nil || len(left) > 0 {
		l.t.Errorf("the hosts are left with %v (%v)", left, err)
	}
}

// processState returns a process's state and its parent, which follow its name in /proc.
func processState(pid int) (state string, parent int) {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, _ = fmt.Sscan(string(text[bytes.LastIndexByte(text, ')')+1:]), &state, &parent)
	return state, parent
}

func hasEnded(pid int) bool {
	state, _ := processState(pid)
	return state == "" || state == "Z"
}

// killSSHD kills the sshd that serves a station's connection: the parent of its shell.
func (l lab) killSSHD(station int) {
	l.t.Helper()
	_, shell := processState(station)
	_, sshd := processState(shell)
	if name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", sshd)); !bytes.HasPrefix(name, []byte("sshd")) {
		l.t.Fatalf("the station's shell was started by %q", name)
	}
	if err := syscall.Kill(sshd, syscall.SIGKILL); err != nil {
		l.t.Fatal(err)
	}
}
