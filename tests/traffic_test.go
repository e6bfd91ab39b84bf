//go:build cgo && linux

package tests

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coopwave/coopwave/internal/testkit/iplab"
)

// newIPLab returns namespaces, and a workspace whose commands run in that of the testbed.
func newIPLab(t *testing.T) (*iplab.Lab, workspace) {
	t.Helper()
	lab, err := iplab.New()
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(lab.Close)
	return lab, workspace{t, t.TempDir(), lab.Testbed.Enter()}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (w workspace) startWatched(testbed string, args ...string) *running {
	return w.start(append([]string{"testbed", testbed, "--json", "--watch=100ms"}, args...)...)
}

// ping goes on until so many answers have come, each request after the last answer, and returns how many it took.
func ping(t *testing.T, lab *iplab.Lab, answers int) (requests int) {
	t.Helper()
	output, err := lab.A.Command(t.Context(), "ping", "-q", "-A", "-s", "1200", "-c", strconv.Itoa(answers), "-w", "240", iplab.FarEnd).CombinedOutput()
	match := regexp.MustCompile(`(\d+) packets transmitted`).FindSubmatch(output)
	if err != nil || match == nil {
		t.Fatalf("ping: %v\n%s", err, output)
	}
	requests, _ = strconv.Atoi(string(match[1]))
	return requests
}

func TestPingCrossesFadingAtTheDefaults(t *testing.T) {
	t.Parallel()
	lab, w := newIPLab(t)
	launcher := w.startWatched("live_ip")
	w.await("an idle second", func() bool { return launcher.latest().node("a").count("received_samples") > 1e6 })
	for _, station := range launcher.latest().Nodes {
		// A data burst in every slot would be a third of all samples.
		if sent, all := station.sentSamples(), station.count("received_samples"); sent > all/50 {
			t.Errorf("%s is idle, but has sent for %d of %d samples", station.Name, sent, all)
		}
	}
	must(t, lab.Connect())
	const answers = 200
	requests := ping(t, lab, answers)
	launcher.signal(syscall.SIGINT).ends(0)
	a, b := launcher.latest().node("a"), launcher.latest().node("b")
	// On a slow machine, ping ends with requests under way. So the stations say what was lost.
	lost := a.count("dropped_datagrams") + b.count("lost_datagrams") + b.count("dropped_datagrams") + a.count("lost_datagrams")
	if lost >= answers/100 || requests > 2*answers {
		t.Errorf("%d answers took %d requests, and %d datagrams were lost", answers, requests, lost)
	}
	if a.count("relayed_packets")+b.count("relayed_packets") == 0 {
		t.Error("the relay has made up for no fade")
	}
}

func (n testbedNode) sentSamples() (samples int64) {
	for _, block := range n.Blocks {
		if block.Name == "transmitter" {
			samples = block.Items
		}
	}
	return samples
}

const (
	tcpServer = `import socket, sys
peer, _ = socket.create_server(("", 5201)).accept()
while data := peer.recv(65536):
    sys.stdout.buffer.write(data)
    sys.stdout.flush()`
	tcpClient = `import socket, sys
peer = socket.create_connection((sys.argv[1], 5201))
while data := sys.stdin.buffer.read1(65536):
    peer.sendall(data)`
)

func TestTCPOutlastsAKilledRelay(t *testing.T) {
	t.Parallel()
	lab, w := newIPLab(t)
	// Without a direct link, even the time must come through the relay.
	launcher := w.startWatched("live_ip", "--set", "direct_gain_db=-200")
	must(t, lab.Connect())
	want := w.writeRandom("sent", 200_000)
	var got transcript
	server := lab.B.Command(t.Context(), "timeout", "240", "python3", "-c", tcpServer)
	server.Stdout = &got
	must(t, server.Start())
	must(t, lab.B.Await("ss --listening --tcp --numeric | grep -q :5201"))
	client := lab.A.Command(t.Context(), "python3", "-c", tcpClient, iplab.FarEnd)
	input, err := client.StdinPipe()
	must(t, errors.Join(err, client.Start()))

	_, err = input.Write(want[:60_000])
	must(t, err)
	w.await("the transfer to begin", func() bool { return len(got.Bytes()) > 10_000 && launcher.latest().node("relay").PID > 0 })
	must(t, syscall.Kill(launcher.latest().node("relay").PID, syscall.SIGKILL))
	_, err = input.Write(want[60_000:])
	must(t, errors.Join(err, input.Close(), client.Wait(), server.Wait()))
	if !bytes.Equal(got.Bytes(), want) {
		t.Errorf("%d bytes came as %d others", len(want), len(got.Bytes()))
	}
	launcher.signal(syscall.SIGINT).ends(0)
	if report := launcher.latest(); report.node("relay").Restarts != 1 || report.node("b").count("direct_packets") != 0 {
		t.Errorf("the relay was not restarted, or not needed:\n%+v", report)
	}
}

func TestInterfacesWithoutTheRightToMakeThem(t *testing.T) {
	t.Parallel()
	lab, w := newIPLab(t)
	w.wrapper = append(w.wrapper, "setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin")
	w.start("testbed", "live_ip", "--real-time").ends(1, "CAP_NET_ADMIN", "ip tuntap add dev cw")

	must(t, lab.Testbed.Run("ip tuntap add dev cw0 mode tun user 0 && ip tuntap add dev cw1 mode tun user 0"))
	// A slow link with a long turnaround keeps real time on any machine.
	launcher := w.start("testbed", "live_ip", "--real-time", "--set", "rate_hz=250e3", "--set", "turnaround_samples=50000")
	must(t, lab.Connect())
	ping(t, lab, 2)
	must(t, lab.A.Run("ip link delete cw0"))
	launcher.ends(1, "the interface cw0 is gone")
}

func TestStreamsCrossAnyTestbed(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"live_link", "live_link --real-time --set radio_sink.head_start_ns=1e9", "live_arc --set snr_db=40",
		"single_relay --set snr_db=25 --set packet_bits=512", "harq --set snr_db=20 --set check=crc --set packet_bits=512",
		"live_ip --set direct_gain_db=-15",
		"live_ip --set modulation=qpsk --set code_rate=1/2 --set packet_bits=1000 --set modem.fft_size=128 --set air.radio=b210 --set turnaround_samples=4e4",
	} {
		t.Run(line, func(t *testing.T) {
			w := newWorkspace(t)
			want := w.writeRandom("sent", 6001)
			var got, log transcript
			command := w.command(binary, slices.Concat([]string{"testbed", "--send", "-", "--receive", "-"}, strings.Fields(line))...)
			command.Stdout, command.Stderr = &got, &log
			input, err := command.StdinPipe()
			must(t, errors.Join(err, command.Start()))
			// What has been written must arrive without waiting for more.
			_, err = input.Write(want[:100])
			must(t, err)
			w.await("the first bytes", func() bool { return len(got.Bytes()) == 100 })
			_, err = input.Write(want[100:])
			if err := errors.Join(err, input.Close(), command.Wait()); err != nil || !bytes.Equal(got.Bytes(), want) {
				t.Errorf("%d bytes came as %d others: %v\n%s", len(want), len(got.Bytes()), err, &log)
			}
		})
	}
}

func TestFileGoesAsAStreamToStandardOutput(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	want := w.writeRandom("sent", 3000)
	if got, err := w.command(binary, "testbed", "live_df_alamouti", "--send", "sent", "--receive", "-").Output(); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%d bytes came as %d others: %v", len(want), len(got), err)
	}
}

func TestStreamWithHolesFailsAndLeavesNoFile(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	want := w.writeRandom("sent", 40_000)
	w.write("received", "older")
	w.start("testbed", "live_ip", "--set", "snr_db=14", "--set", "repeats=0", "--send", "sent", "--receive", "received").ends(1, "missing", "was not written")
	w.wantFile("received", []byte("older"))
	w.start("testbed", "live_ip", "--set", "snr_db=18", "--set", "repeats=30", "--send", "sent", "--receive", "received").ends(0, "repeats")
	w.wantFile("received", want)
}

func listenOnLoopback(t *testing.T) *net.UDPConn {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// udpEnds are the two sides of a testbed that carries UDP.
type udpEnds struct {
	t        *testing.T
	sender   net.Conn
	receiver *net.UDPConn
	flags    []string
}

func newUDPEnds(t *testing.T) *udpEnds {
	free, receiver := listenOnLoopback(t), listenOnLoopback(t)
	sender, err := net.Dial("udp", free.LocalAddr().String())
	must(t, errors.Join(err, free.Close()))
	t.Cleanup(func() { sender.Close() })
	port := free.LocalAddr().(*net.UDPAddr).Port
	return &udpEnds{t, sender, receiver, []string{"--send", fmt.Sprint("udp:", port), "--receive", "udp://" + receiver.LocalAddr().String()}}
}

func (u *udpEnds) carry(length int) {
	u.t.Helper()
	want, got := make([]byte, length), make([]byte, length+1)
	_, _ = io.ReadFull(rand.NewChaCha8([32]byte{byte(length)}), want)
	_, err := u.sender.Write(want)
	must(u.t, errors.Join(err, u.receiver.SetReadDeadline(time.Now().Add(2*time.Minute))))
	n, err := u.receiver.Read(got)
	if err != nil || !bytes.Equal(got[:n], want) {
		u.t.Fatalf("a datagram of %d bytes came as %d others: %v", length, n, err)
	}
}

func TestUDPDatagramsArriveWholeAfterAPause(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line         string
		pauseSamples int64
	}{
		{"live_link --set fading=awgn", 1e5},
		// Over this pause, the clocks would drift further apart than a burst may stray.
		{"link --set snr_db=30 --set fading_channel.fading=awgn --set packet_bits=2000 --set live.clock_ppm=100 --set air.carrier_hz=1e8", 5e6},
	} {
		t.Run(c.line, func(t *testing.T) {
			w, ends, words := newWorkspace(t), newUDPEnds(t), strings.Fields(c.line)
			launcher := w.startWatched(words[0], append(words[1:], ends.flags...)...)
			heard := func() int64 { return launcher.latest().node("destination").count("received_samples") }
			w.await("the stations", func() bool { return heard() > 0 })
			lengths := []int{0, 1, 513, 1316, 20_000}
			for _, length := range lengths {
				ends.carry(length)
			}
			before := heard()
			w.await("a pause", func() bool { return heard() > before+c.pauseSamples })
			ends.carry(100)
			launcher.signal(syscall.SIGINT).ends(0)
			if got := launcher.latest().node("destination").count("received_datagrams"); got != int64(len(lengths)+1) {
				t.Errorf("it has counted %d datagrams", got)
			}
		})
	}
}

func TestSilenceIsNoFailureWithoutTraffic(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	launcher := w.startWatched("live_link", newUDPEnds(t).flags...)
	w.await("the stations", func() bool { return launcher.latest().node("destination").count("received_samples") > 1e5 })
	launcher.signal(syscall.SIGINT).ends(0)
	if bursts := launcher.latest().node("source").count("bursts"); bursts != 0 {
		t.Errorf("an idle source has sent %d bursts", bursts)
	}
}

func TestDashboardShowsTraffic(t *testing.T) {
	t.Parallel()
	w, ends := newWorkspace(t), newUDPEnds(t)
	p := w.open(append([]string{"testbed", "live_ip", "--set", "snr_db=20", "--set", "repeats=30"}, ends.flags...)...)
	p.until(`document.getElementById("traffic").textContent.includes("Repeats by a")`)
	const shown = `/Goodput to b[1-9][\d.]* k?b\/sdelay \d+ ms.*Repeats by a[\d.]+%/.test(document.getElementById("traffic").textContent)`
	p.await("goodput, delay and repeats", func() bool {
		ends.carry(5000)
		return resultOf(p, chromedp.Evaluate[bool](shown))
	})
	p.drawn("#goodput", 5)
	p.end(0)
}

func TestTrafficMistakesAreRefused(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for line, want := range map[string]string{
		"live_link --send udp:0 --receive -":                            "needs a port from 1 to 65535",
		"live_link --send - --receive tun:a/b":                          "cannot name an interface",
		"live_link --send udp:5000 --receive udp://127.0.0.1:5000":      "would be sent again",
		"live_link --send udp:5000 --receive - --redundancy 1":          "datagrams are sent as they are",
		"link --set packet_bits=16 --send - --receive -":                "traffic needs packets of 24",
		"live_ip --set b.to=-":                                          "only by --receive -",
		"live_ip --set a.from=cw0":                                      "is no address",
		"live_ip --node relay --air ipc://air --send udp:5000":          "no station that is to run",
		"live_link --send missing --receive -":                          "there is no file missing",
		"live_link --set ofdm_tx.slot_samples=0 --send - --receive out": "traffic needs slots",
	} {
		w.start(append([]string{"testbed"}, strings.Fields(line)...)...).ends(2, want)
	}
}
