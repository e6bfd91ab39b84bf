package air

import (
	"cmp"
	"math"
	"math/cmplx"
	"sync"
	"testing"
)

const rate = 1e6

// clean has no noise or rounding to speak of.
var clean = Settings{RateHz: rate, CarrierHz: 2.4e9, SNRDB: 200, BackoffDB: 12, Occupancy: 1, ConverterBits: 20}

func plainLink(from, to string) Link {
	return Link{From: from, To: to, Fading: "awgn", Profile: "flat", RedrawBursts: 1}
}

// offer returns the endpoint of a new medium.
func offer(t *testing.T, config Config) (*Medium, string) {
	m := New(config)
	endpoint, withdraw := m.Offer()
	t.Cleanup(withdraw)
	return m, endpoint
}

// client is a stream whose failures fail the test. It may be used from any one goroutine.
type client struct {
	*Conn
	t *testing.T
}

func open(t *testing.T, endpoint, node string, header Header) client {
	t.Helper()
	conn, err := Dial(endpoint)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	header.RateHz, header.Antennas = rate, cmp.Or(header.Antennas, 1)
	c := client{conn, t}
	c.ask(&Message{Header: header, Text: node})
	return c
}

func (c client) ask(request *Message) *Message {
	reply, err := c.Exchange(c.t.Context(), request)
	if err != nil {
		c.t.Error(err)
		return &Message{Header: Header{Kind: Ended}}
	}
	return reply
}

func (c client) read(count int) *Message {
	return c.ask(&Message{Header: Header{Kind: Read, Count: uint32(count)}})
}

func (c client) send(b burst) Flags {
	return c.ask(&Message{Header: Header{Kind: Write, Flags: Timed | EndsBurst, TimeNs: b.start * 1000}, Samples: b.samples}).Flags
}

// readAll returns what one antenna hears until the air falls quiet.
func (c client) readAll(block int) (heard []complex64) {
	defer c.Close()
	for reply := c.read(block); reply.Kind != Ended; reply = c.read(block) {
		heard = append(heard, reply.Samples...)
	}
	return heard
}

type burst struct {
	start   int64
	samples []complex64
}

// hear returns what the last node of a config hears while the others send their bursts.
func hear(t *testing.T, config Config, bursts ...[]burst) []complex64 {
	config.EndWhenQuiet = true
	_, endpoint := offer(t, config)
	var senders sync.WaitGroup
	defer senders.Wait()
	for i, own := range bursts {
		c := open(t, endpoint, config.Nodes[i].Name, Header{Kind: Speak})
		senders.Go(func() {
			defer c.Close()
			for _, b := range own {
				c.send(b)
			}
		})
	}
	return open(t, endpoint, config.Nodes[len(config.Nodes)-1].Name, Header{Kind: Listen}).readAll(1000)
}

// tone has amplitude 0.1 and a frequency in turns per sample.
func tone(length int, frequency float64) []complex64 {
	samples := make([]complex64, length)
	for i := range samples {
		samples[i] = complex64(cmplx.Rect(0.1, 2*math.Pi*frequency*float64(i)))
	}
	return samples
}

func power(samples []complex64) (mean float64) {
	for _, x := range samples {
		mean += float64(real(x)*real(x)+imag(x)*imag(x)) / float64(len(samples))
	}
	return mean
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}
