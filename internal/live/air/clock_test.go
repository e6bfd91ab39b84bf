package air

import (
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// echoNetwork has a source that a hears, and relays a and b that hear each other.
func echoNetwork() Config {
	config := Config{
		Settings: clean, Seed: 3, EndWhenQuiet: true,
		Nodes: []Node{{Name: "source"}, {Name: "a", ClockPPM: 20, LinewidthHz: 5}, {Name: "b", ClockPPM: -20}, {Name: "sink", LinewidthHz: 5}},
		Links: []Link{plainLink("source", "a"), plainLink("a", "b"), plainLink("b", "a"), plainLink("a", "sink"), plainLink("b", "sink")},
	}
	config.SNRDB, config.Links[3].Fading = 50, "rayleigh"
	return config
}

// playEchoes lets the relays answer each other 20 times, while every node dawdles as the seed has it. It returns
// what the sink hears.
func playEchoes(t *testing.T, endpoint string, seed uint64) []complex64 {
	var nodes sync.WaitGroup
	defer nodes.Wait()
	for i, name := range []string{"a", "b"} {
		rx, tx := open(t, endpoint, name, Header{Kind: Listen}), open(t, endpoint, name, Header{Kind: Speak, Flags: Answers})
		nodes.Go(func() {
			defer tx.Close()
			defer rx.Close()
			dawdle, block, answers, answeredAt := rand.New(rand.NewPCG(seed, uint64(i))), 100+37*i, 0, int64(-1000)
			for reply := rx.read(block); reply.Kind != Ended; reply = rx.read(block) {
				if dawdle.IntN(20) == 0 {
					time.Sleep(time.Duration(dawdle.IntN(500)) * time.Microsecond)
				}
				if end := reply.TimeNs/1000 + int64(block); power(reply.Samples) > 1e-3 && answers < 10 && end > answeredAt+200 {
					answers, answeredAt = answers+1, end
					if tx.send(burst{end + 300, tone(50, 0)}) != 0 {
						t.Errorf("an answer of %s was late", name)
					}
				}
			}
			if answers != 10 {
				t.Errorf("%s answered %d times, want 10", name, answers)
			}
		})
	}
	source := open(t, endpoint, "source", Header{Kind: Speak})
	nodes.Go(func() {
		defer source.Close()
		time.Sleep(time.Duration(seed) * time.Millisecond)
		source.send(burst{500, tone(50, 0)})
	})
	return open(t, endpoint, "sink", Header{Kind: Listen}).readAll(256)[:20000]
}

func TestVirtualTimeDoesNotDependOnTheMachine(t *testing.T) {
	var first []complex64
	for seed := range uint64(5) {
		_, endpoint := offer(t, echoNetwork())
		if heard := playEchoes(t, endpoint, seed); seed == 0 {
			first = heard
		} else if !slices.Equal(heard, first) {
			t.Fatalf("run %d differs from the first", seed)
		}
	}
	other := echoNetwork()
	other.Chunk++
	if _, endpoint := offer(t, other); slices.Equal(playEchoes(t, endpoint, 0), first) {
		t.Error("another chunk gives the same samples")
	}
}

func TestRelayIsDeafWhileItSendsAndLateBurstsAreDropped(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.LatencySamples = 100
	_, endpoint := offer(t, config)
	source := open(t, endpoint, "a", Header{Kind: Speak})
	rx, tx := open(t, endpoint, "b", Header{Kind: Listen}), open(t, endpoint, "b", Header{Kind: Speak, Flags: Answers})
	var sender sync.WaitGroup
	defer sender.Wait()
	sender.Go(func() { source.send(burst{0, tone(3000, 0)}) })
	rx.read(1000)
	if flags := tx.send(burst{1000 + guard + 99, tone(500, 0)}); flags != Late {
		t.Errorf("a burst within the latency has the flags %d", flags)
	}
	if flags := tx.send(burst{1200, tone(300, 0)}); flags != 0 {
		t.Errorf("a burst in time has the flags %d", flags)
	}
	heard := rx.read(1000).Samples
	wantNear(t, "the power while it sends", power(heard[200:500]), 0, 0)
	wantNear(t, "the power before and after", power(heard[:200])+power(heard[500:]), 0.02, 1e-5)
}

func TestSourceIsHeldNearTheSlowestListener(t *testing.T) {
	m, endpoint := offer(t, pair(Node{}, Node{}, plainLink("", "")))
	source, rx := open(t, endpoint, "a", Header{Kind: Speak}), open(t, endpoint, "b", Header{Kind: Listen})
	var sender sync.WaitGroup
	sender.Go(func() {
		for i := range int64(1000) {
			source.send(burst{i * 1000, tone(10, 0)})
		}
	})
	for range 100 {
		rx.read(1000)
		m.update(func() {
			if a, b := m.station("a"), m.station("b"); a.sent > b.asked+horizon+10 {
				t.Errorf("the source is at %d and the listener at %d", a.sent, b.asked)
			}
		})
	}
	rx.Close()
	sender.Wait()
}

func TestRealTimeOverflowsUnderflowsAndDropsLateBursts(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.RealTime = true
	m, endpoint := offer(t, config)
	tx, rx := open(t, endpoint, "a", Header{Kind: Speak}), open(t, endpoint, "b", Header{Kind: Listen})
	untimed := &Message{Header: Header{Kind: Write}, Samples: tone(100, 0)}
	tx.ask(untimed)
	began, first := time.Now(), rx.read(20000).TimeNs
	if time.Since(began) < 20*time.Millisecond {
		t.Error("samples came before their time")
	}
	m.update(func() { m.began = m.began.Add(-time.Hour) })
	if gap := time.Duration(rx.read(100).TimeNs - first); gap < time.Hour-time.Minute {
		t.Errorf("an hour later, the samples have moved on by %v", gap)
	}
	if flags := tx.ask(untimed).Flags; flags != Underflow {
		t.Errorf("samples after a pause have the flags %d", flags)
	}
	if flags := tx.send(burst{1e6, tone(10, 0)}); flags != Late {
		t.Errorf("a burst in the past has the flags %d", flags)
	}
}

func TestReaderThatIsBehindGetsItsBacklogAtOnce(t *testing.T) {
	config := pair(Node{}, Node{}, plainLink("", ""))
	config.RealTime = true
	m, endpoint := offer(t, config)
	rx := open(t, endpoint, "b", Header{Kind: Listen})
	rx.read(1)
	m.update(func() { m.began = m.began.Add(-100 * time.Millisecond) })
	reply := rx.ask(&Message{Header: Header{Kind: Read, Flags: Backlog, Count: 1000}})
	// A test that is itself held up finds an overflow instead.
	if overflowed := reply.TimeNs > bufferSeconds*1e9; !overflowed && (reply.Count != 65000 || len(reply.Samples) != 65000) {
		t.Errorf("got %d samples, with the header %+v", len(reply.Samples), reply.Header)
	}
	endNs := reply.TimeNs + 1000*int64(reply.Count)
	if next := rx.read(10).TimeNs; next != endNs && next < endNs+bufferSeconds*1e9 {
		t.Errorf("the next samples begin at %d ns, want %d", next, endNs)
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	listen := Header{Kind: Listen, Antennas: 1, RateHz: rate}
	speak := Message{Header: Header{Kind: Speak, Antennas: 2, RateHz: rate}, Text: "a"}
	for want, requests := range map[string][]Message{
		"use one of a, b":          {{Header: listen, Text: "c"}},
		"one rate":                 {{Header: Header{Kind: Listen, Antennas: 1, RateHz: 2e6}, Text: "a"}},
		"antennas, not 0":          {{Header: Header{Kind: Listen, RateHz: rate}, Text: "a"}},
		"does not know the stream": {{Header: Header{Kind: Time}}},
		"cannot read 0":            {{Header: listen, Text: "a"}, {Header: Header{Kind: Read}}},
		"no place":                 {speak, {Header: Header{Kind: Read, Count: 1}}},
		"cannot send 3":            {speak, {Header: Header{Kind: Write}, Samples: tone(3, 0)}},
		"beyond the air's clock":   {speak, {Header: Header{Kind: Write, Flags: Timed, TimeNs: 1 << 62}, Samples: tone(2, 0)}},
	} {
		_, endpoint := offer(t, pair(Node{}, Node{}, plainLink("", "")))
		conn, err := Dial(endpoint)
		for i := 0; err == nil && i < len(requests); i++ {
			_, err = conn.Exchange(t.Context(), &requests[i])
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNewcomerTakesTheNodesPlace(t *testing.T) {
	_, endpoint := offer(t, pair(Node{}, Node{}, plainLink("", "")))
	old := open(t, endpoint, "b", Header{Kind: Listen})
	open(t, endpoint, "b", Header{Kind: Listen})
	if _, err := old.Exchange(t.Context(), &Message{Header: Header{Kind: Read, Count: 1}}); err == nil || err.Error() != errEvicted.Error() {
		t.Errorf("the old stream gets %v", err)
	}
}

func TestWireFormatOfVersion1(t *testing.T) {
	const wire = "\x01\x00\x04\x00\x06\x00\x00\x00\x02\x00\x00\x00\x03\x00\x00\x00\x09\x00\x00\x00\x00\x00\x00\x00" +
		"\x00\x00\x00\x00\x00\x00\xf0\x3f\x00\x00\x00\x00\x00\x00\x00\x40\x00\x00\x00\x00\x00\x00\x00\xc0"
	var m Message
	if err := m.decode([][]byte{[]byte(wire), []byte("\x00\x00\x80\x3f\x00\x00\x00\x40")}); err != nil ||
		m.Header != (Header{1, Write, Timed | EndsBurst, 2, 3, 9, 1, 2, -2}) || !slices.Equal(m.Samples, []complex64{1 + 2i}) {
		t.Errorf("got %+v, %v", m, err)
	}
	for want, parts := range map[string][][]byte{
		"version 2":      {[]byte("\x02" + wire[1:]), nil},
		"does not speak": {[]byte(wire[:20]), nil},
		"coopwave air":   {[]byte(wire), {1, 2, 3}},
	} {
		if err := m.decode(parts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
