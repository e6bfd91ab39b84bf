// Package tdma holds the blocks that put an experiment's own blocks on a time-division schedule. They stand where the
// experiment had its channels and feedback links. docs/live.md describes the schedule.
//
// A slot has one phase for each set of simultaneous bursts. The burst of packet n in a phase begins at
//
//	origin + n·slot_samples + start_samples.
//
// A start beyond one slot leaves time for the turnaround, with later packets in flight meanwhile. One station, the
// leader, sets the origin. The others take it from the bursts that they hear.
package tdma

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[Clock]("tdma_clock", "Keeps a station on a time-division schedule. It ticks once for each slot, and gives exactly one observation for each phase that the station listens to: the burst, or a silent slot if that was missed. So all streams of a station stay in step, as in a simulation.")
	graph.Explain[Clock](`{"type": "tdma_clock", "slot_samples": 4000, "senders": [1, 2], "start_samples": [0, 14000]}`,
		"time of a burst = origin + slot·slot_samples + start_samples")
}

const (
	// phaseTag marks an observation with the start of its phase, and lastTag the tick of the last slot.
	phaseTag = "phase_start_samples"
	lastTag  = "last_slot"

	// Tolerance is how many samples from its due time a burst may begin.
	Tolerance = 256
	// FirstSamples is the most that a radio has given when a leader first hears from its modem, if its time began at 0.
	FirstSamples = 4096
	// staleSlots after the last burst of a parent, any burst corrects the time.
	staleSlots = 8
	// coastingSlots after the last beacon, a station stops sending. Its clock would drift into others' phases.
	coastingSlots = 64
	// longestGap is the most slots that an endless run counts as missed. A larger jump is taken for a restart.
	longestGap = 4096

	endless = math.MaxInt64
)

// Clock turns bursts that come when they will into streams with one frame for each slot.
type Clock struct {
	In     graph.In[*stream.Observation]  `port:"in" optional:"true" doc:"From an ofdm_rx with heartbeat set. A leader that hears nobody has none."`
	Ticks  graph.Out[*stream.Bits]        `port:"ticks" doc:"A bit of 1 for each slot, with the slot's time and the leader's carrier_offset_hz."`
	Bursts graph.Out[*stream.Observation] `port:"bursts" doc:"The observations of all phases, for tdma_rx."`

	RateHz     float64 `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The radio's sample rate."`
	SlotLength int64   `param:"slot_samples" min:"1" max:"1e9" doc:"The length of a slot, with all its phases."`
	TrialSlots int64   `param:"trial_slots" default:"1" min:"1" doc:"Slots in a trial, idle ones included."`
	Trials     int64   `param:"trials" default:"0" min:"0" max:"1e12" doc:"The length of the test, which counts from slot 0. With 0 it has no end, and begins at the first burst heard. Sweeps and --forever ignore it."`
	Leads      bool    `param:"leads" default:"false" doc:"This station sets the time for all others."`
	Origin     int64   `param:"origin_samples" default:"0" min:"0" max:"1e9" doc:"For the leader: when slot 0 begins, after the start of its radio."`
	TickAt     int64   `param:"tick_samples" default:"0" min:"-1e9" max:"1e12" doc:"When a tick is due, after its slot begins. It comes no later than that slot's first observation."`
	Senders    []int   `param:"senders" default:"[]" min:"1" max:"8" doc:"The senders of the ofdm_rx, in its order."`
	Starts     []int64 `param:"start_samples" default:"[]" min:"0" max:"1e12" doc:"For each sender, the start of its phase."`
	Parents    []int   `param:"parents" default:"[]" min:"1" max:"8" doc:"The senders that are nearer to the leader. Their bursts correct the time and the carrier."`
	Beacon     int     `param:"beacon" default:"0" min:"0" max:"8" doc:"The sender of the leader's beacon. If it is given, the station sends only while it hears that or a parent; 0 means none."`

	// Partial is for a recording, which may hold any part of a test: only the slots that it covers count.
	Partial bool

	stopping <-chan struct{}
	total    int64
	// lines has the ticks and then each phase, in order of time.
	lines []line
	// anchor is valid once synced. stray is what the last burst implied, if strayed says that it did not fit.
	anchor, stray   anchor
	synced, strayed bool
	// parentSlot is that of a parent's latest burst, and beaconSlot that of the tick which was due at the latest beacon.
	// carrierOffset is a tag's value, or nil.
	parentSlot, beaconSlot int64
	carrierOffset          any

	missed, strays atomic.Int64
}

// line is a stream of one frame for each slot.
type line struct {
	start, next int64
	// tag is start as a tag's value.
	tag any
}

// anchor is the device time at which a slot begins.
type anchor struct{ slot, timeNs int64 }

// Check implements [graph.Checker].
func (c *Clock) Check() error {
	switch {
	case len(c.Starts) != len(c.Senders):
		return graph.BadParam("start_samples", "has %d values, but there are %d senders; give one for each", len(c.Starts), len(c.Senders))
	case !c.In.Connected() && (!c.Leads || len(c.Senders) > 0):
		return graph.BadParam("leads", "only a leader without senders can do without a receiver; connect an ofdm_rx")
	}
	return nil
}

// Start implements [graph.Starter].
func (c *Clock) Start(env *graph.Env) error {
	c.stopping = env.Stopping
	c.total = endless
	if c.Trials > 0 && !env.Endless {
		c.total = c.Trials * c.TrialSlots
	}
	c.lines = []line{{start: c.TickAt}}
	for _, start := range slices.Compact(slices.Sorted(slices.Values(c.Starts))) {
		c.lines[0].start = min(c.lines[0].start, start)
		c.lines = append(c.lines, line{start: start, tag: start})
	}
	c.anchor = anchor{0, c.span(c.Origin)}
	c.synced, c.strayed = !c.In.Connected(), false
	c.carrierOffset = nil
	c.parentSlot, c.beaconSlot = math.MinInt32, math.MinInt32
	c.missed.Store(0)
	c.strays.Store(0)
	return nil
}

// Work implements [graph.Block].
func (c *Clock) Work() error {
	if !c.In.Connected() {
		c.tick()
	} else if in := c.In.Frame(); in.HasTime {
		c.follow(in)
	}
	if !slices.ContainsFunc(c.lines, func(l line) bool { return l.next < c.total }) {
		return graph.ErrDone
	}
	return nil
}

func (c *Clock) follow(in *stream.Observation) {
	if c.Leads && !c.synced {
		c.synced = true
		if in.TimeNs > c.span(FirstSamples) {
			c.anchor.timeNs += in.TimeNs
		}
	}
	lead := slices.IndexFunc(in.Senders, func(s stream.Sender) bool { return s.Antennas > 0 })
	switch {
	case in.Size() > 0 && lead >= 0 && lead < len(c.Senders):
		c.hear(in, lead)
	case c.synced:
		c.advance(in.TimeNs-c.span(Tolerance), c.total)
	}
}

// hear takes a burst whose first sender has that index.
func (c *Clock) hear(in *stream.Observation, lead int) {
	implied := anchor{in.Slot, in.TimeNs - c.span(c.Starts[lead])}
	phase := &c.lines[1+slices.IndexFunc(c.lines[1:], func(l line) bool { return l.start == c.Starts[lead] })]
	fits := c.synced && c.agree(c.anchor, implied)
	// Two strays in a row that agree with each other come from a leader that has started again.
	moves := !fits && !c.Leads && (!c.synced || c.strayed && c.agree(c.stray, implied))
	if in.Slot >= c.total && fits {
		return
	}
	if in.Slot >= c.total || !fits && !moves {
		c.stray, c.strayed = implied, true
		c.strays.Add(1)
		return
	}
	c.strayed = false
	if moves {
		c.resynchronize(in.Slot, phase)
	}
	c.learn(in, implied, lead, moves)
	if in.Slot < phase.next {
		return
	}
	c.advance(c.due(c.anchor, in.Slot, phase.start), c.total)
	for c.lines[0].next <= in.Slot {
		c.tick()
	}
	if isBeacon(in) {
		in = nil
	}
	c.observe(phase, in)
}

// resynchronize chooses the slot at which the streams go on. A finite test never counts a slot twice, and skips none.
func (c *Clock) resynchronize(slot int64, phase *line) {
	jumped := slot < phase.next-1 || slot > phase.next+longestGap
	if (c.total == endless || c.Partial) && (!c.synced || jumped) {
		c.advance(math.MaxInt64, c.lines[0].next)
		for i := range c.lines {
			c.lines[i].next = slot
		}
		c.parentSlot, c.beaconSlot = math.MinInt32, math.MinInt32
	}
	c.synced = true
}

// learn corrects the time and the carrier. Stations that corrected each other could drift away together, so a burst
// from no parent counts only when there is nothing better.
func (c *Clock) learn(in *stream.Observation, implied anchor, lead int, moves bool) {
	sender := c.Senders[lead]
	isParent := slices.Contains(c.Parents, sender)
	if isParent {
		c.parentSlot = in.Slot
	}
	if sender == c.Beacon || isParent {
		// A long turnaround puts the ticks many slots ahead of what is heard.
		c.beaconSlot = in.Slot + (c.Starts[lead]-c.lines[0].start)/c.SlotLength
	}
	if !c.Leads && (isParent || moves || in.Slot > c.parentSlot+staleSlots) {
		c.anchor = implied
		c.carrierOffset, _ = in.Tag(ofdm.CarrierOffsetTag)
	}
}

func (c *Clock) span(samples int64) int64 { return tags.Span(float64(samples), c.RateHz) }

func (c *Clock) due(from anchor, slot, start int64) int64 {
	return from.timeNs + tags.Span(float64(slot-from.slot)*float64(c.SlotLength)+float64(start), c.RateHz)
}

func (c *Clock) agree(a, b anchor) bool {
	apart := c.due(a, b.slot, 0) - b.timeNs
	return max(apart, -apart) <= c.span(Tolerance)
}

// advance sends, in order of time, the ticks and the silent observations that are due before a time and a slot.
func (c *Clock) advance(untilNs, untilSlot int64) {
	for {
		first := -1
		for i, l := range c.lines {
			if l.next < untilSlot && (first < 0 || c.precedes(l, c.lines[first])) {
				first = i
			}
		}
		if first < 0 || c.due(c.anchor, c.lines[first].next, c.lines[first].start) >= untilNs {
			return
		}
		if first == 0 {
			c.tick()
		} else {
			c.observe(&c.lines[first], nil)
		}
	}
}

func (c *Clock) precedes(a, b line) bool { return (a.next-b.next)*c.SlotLength < b.start-a.start }

func (c *Clock) stamp(stamp *graph.Stamp, l *line) {
	stamp.Slot = l.next
	stamp.MidTrial = (l.next+1)%c.TrialSlots != 0
	stamp.Signal = graph.Signal{}
	l.next++
}

func (c *Clock) tick() {
	out := c.Ticks.Next(nil, graph.Shape{Lanes: 1, Antennas: 1, Length: 1})
	out.Items[0] = 1
	c.stamp(&out.Stamp, &c.lines[0])
	out.TimeNs = c.due(c.anchor, out.Slot, 0)
	out.HasTime = c.synced && (c.Beacon == 0 || out.Slot <= c.beaconSlot+coastingSlots)
	if c.carrierOffset != nil {
		out.Tags = append(out.Tags, graph.Tag{Key: ofdm.CarrierOffsetTag, Value: c.carrierOffset})
	}
	if out.Slot == c.total-1 {
		out.Tags = append(out.Tags, graph.Tag{Key: lastTag, Value: true})
	}
}

// observe sends a phase's next observation. burst is nil if it was missed.
func (c *Clock) observe(phase *line, burst *stream.Observation) {
	var out *stream.Observation
	if burst == nil {
		out = c.Bursts.Next(nil, graph.Shape{Lanes: 1, Antennas: 1})
		c.missed.Add(1)
	} else {
		out = c.Bursts.Next(burst, burst.Shape)
		out.CopyFrom(burst)
	}
	c.stamp(&out.Stamp, phase)
	out.Tags = append(out.Tags, graph.Tag{Key: phaseTag, Value: phase.tag})
}

// Flush counts the rest of a finite test as missed, or else completes the slots of which some phase has passed.
// In a run that was stopped, those packets were still on their way, and do not count.
func (c *Clock) Flush() error {
	select {
	case <-c.stopping:
		return nil
	default:
	}
	end := c.total
	if end == endless || c.Partial || !c.In.Connected() {
		end = 0
		for _, phase := range c.lines[1:] {
			end = max(end, phase.next)
		}
	}
	// The radio has ended, so these ticks get no time at which to send.
	c.synced = false
	c.advance(math.MaxInt64, end)
	return nil
}

// Counts implements [graph.Reporter].
func (c *Clock) Counts() []graph.Count {
	return []graph.Count{{Name: "empty_phases", Value: c.missed.Load()}, {Name: "stray_bursts", Value: c.strays.Load()}}
}
