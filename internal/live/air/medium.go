package air

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// Medium is the air of one run. It is safe for concurrent use.
type Medium struct {
	mutex    sync.Mutex
	config   Config
	stations []*station
	began    time.Time

	// now is the time that the slowest listener has reached, and furthest that of the one furthest ahead.
	now, furthest float64
	// lastBurst is the end of the latest burst, and lastSourceBurst that of the latest from a source.
	lastBurst, lastSourceBurst float64
	scratch                    []complex64
	// linger is how long the air stays open after the last burst.
	linger float64
}

// New returns a medium that no node has joined yet. The links must be between its nodes.
func New(config Config) *Medium {
	m := &Medium{config: config, began: time.Now(), linger: float64(linger + config.pipeline())}
	stream := func(purpose string, names ...string) *rand.Rand {
		label := fmt.Appendf(nil, "air %d %d %s %q", config.Seed, config.Chunk, purpose, names)
		return rand.New(rand.NewChaCha8(sha256.Sum256(label)))
	}
	for _, node := range config.Nodes {
		s := &station{Node: node, awaited: !config.RealTime, leads: node.Name == config.Schedule.Leader}
		// Every chunk of a sweep has the same radios.
		unit := fmt.Appendf(nil, "radio %d %q", config.Seed, node.Name)
		s.hardware = newHardware(node.Faults, &config.Settings, rand.New(rand.NewChaCha8(sha256.Sum256(unit))))
		node.ClockPPM += s.hardware.clockPPM
		s.wifiSeed = stream("wifi").Uint64()
		s.wifiNoise.Seed(stream("wifi", node.Name))
		s.oscillator = newOscillator(node, config.RateHz, stream("phase", node.Name))
		s.noise.Seed(stream("noise", node.Name))
		m.stations = append(m.stations, s)
	}
	for _, link := range config.Links {
		from, to := m.station(link.From), m.station(link.To)
		link.GainDB -= config.HeadroomDB
		p := newPath(link, from, to, config.RateHz, stream("fading", link.From, link.To))
		if len(link.Turns) > 0 {
			p.turns = newTurns(&link, &m.config, m.station(config.Schedule.Leader))
		}
		from.outgoing = append(from.outgoing, p)
		to.incoming = append(to.incoming, p)
	}
	return m
}

func (m *Medium) station(name string) *station {
	if i := slices.IndexFunc(m.stations, func(s *station) bool { return s.Name == name }); i >= 0 {
		return m.stations[i]
	}
	return nil
}

// Excuse lets virtual time begin without a node of the config, which may still join later.
func (m *Medium) Excuse(name string) { m.update(func() { m.station(name).awaited = false }) }

// KeepOpen undoes [Config.EndWhenQuiet], so that nodes which are being stopped do not take the silence for
// the end of the run.
func (m *Medium) KeepOpen() { m.update(func() { m.config.EndWhenQuiet = false }) }

// Retune takes on the live settings of a config with the same nodes and links.
func (m *Medium) Retune(config Config) {
	m.update(func() {
		m.config.SNRDB = config.SNRDB
		for _, node := range config.Nodes {
			m.station(node.Name).PowerDB = node.PowerDB
		}
		for _, link := range config.Links {
			for _, p := range m.station(link.From).outgoing {
				if p.To == link.To {
					p.GainDB = link.GainDB - config.HeadroomDB
				}
			}
		}
	})
}

// Status is a snapshot of a medium.
type Status struct {
	// Seconds is the time on the air.
	Seconds float64
	// Joined are the nodes that are on the air, and Awaited those without which virtual time does not begin.
	Joined, Awaited []string
}

// Status returns how far the medium has got.
func (m *Medium) Status() (status Status) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	status.Seconds = m.now / m.config.RateHz
	for _, s := range m.stations {
		if s.joined {
			status.Joined = append(status.Joined, s.Name)
		} else if s.awaited {
			status.Awaited = append(status.Awaited, s.Name)
		}
	}
	return status
}

// update makes a change, and then answers every request that can be answered.
func (m *Medium) update(change func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	change()
	for m.advance() {
	}
}

// tick answers the requests that the passing of real time has made due.
func (m *Medium) tick() { m.update(func() {}) }

// join starts a station's clock later than any sample already delivered, so that all listeners hear its bursts whole.
func (m *Medium) join(s *station) {
	s.joined, s.awaited = true, false
	s.origin = 0
	if latest := max(m.furthest, m.clock()); latest > 0 {
		s.origin = latest + guard
	}
	// Bursts that were queued before it came have not been passed to it. Its stream begins after them, or it would
	// take them for fades.
	if s.listener != nil && m.lastBurst > s.origin {
		s.heard = int64(math.Ceil(s.sampleAt(m.lastBurst)))
		s.asked = s.heard
	}
	// A newcomer gets the time to make itself heard before the air counts as quiet.
	m.lastBurst = max(m.lastBurst, s.origin)
}

// evict ends a station's streams. What it has already put on the air still arrives.
func (m *Medium) evict(s *station) {
	for _, stream := range []*session{s.listener, s.speaker} {
		if stream != nil {
			stream.station = nil
			if stream.waiting {
				stream.refuse(errEvicted)
			}
		}
	}
	s.life = life{}
	for _, p := range s.incoming {
		p.forget(math.MaxInt64)
	}
}
