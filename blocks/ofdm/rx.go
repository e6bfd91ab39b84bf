package ofdm

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() {
	graph.Register[Rx]("ofdm_rx", "Finds OFDM bursts in a radio's samples, and sends an observation of each: the symbols, the noise variance, and the gains and report of every sender that it heard. Tags give each one's SNR, carrier offset and delay.")
}

// Rx is an OFDM burst receiver.
type Rx struct {
	In  graph.In[*stream.Samples]      `port:"in" doc:"A stream of one lane and up to 4 antennas. A jump in its time is a gap."`
	Out graph.Out[*stream.Observation] `port:"out" doc:"One for each burst, with the slot from its header and the time at which it began."`
	Format
	Senders     []int   `param:"senders" default:"1" min:"1" max:"8" doc:"The senders to listen for, in their order in the observation. Any others count as noise."`
	Reference   int     `param:"reference" default:"0" min:"0" max:"8" doc:"The sender that gives an observation its slot, time and carrier_offset_hz; bursts without it are ignored. With 0 it is the first of senders that is heard."`
	MaxOffsetHz float64 `param:"max_offset_hz" default:"62500" min:"0" unit:"Hz" doc:"The largest carrier offset to search for. Beyond 3/32 of the sample rate the burst leaves the band, so the search ends there."`
	FalseAlarm  float64 `param:"false_alarm_probability" default:"1e-3" min:"1e-12" max:"0.5" doc:"How often a search window of noise is taken for a preamble; there is one for every 2·fft_size samples. A false alarm costs only time, since no header follows."`
	SlotLength  int64   `param:"slot_samples" default:"0" min:"0" max:"1e9" doc:"The source's slot_samples. If it is given, each slot after the first burst that has none gives a silent observation."`
	TrialSlots  int64   `param:"trial_slots" default:"0" min:"0" doc:"Slots in a trial, idle ones included. If it is given, the slot's number tells where a trial ends, and not the header."`

	bursts   *burst.Layout
	receiver *burst.Receiver
	antennas int
	clock    clock
	tagger   tagger
	slots    slots
	status   status
}

// widestOffset, in turns per sample, is the guard band.
const widestOffset = 3.0 / 32

// Check implements [graph.Checker].
func (r *Rx) Check() error {
	if len(r.Senders) == 0 {
		return graph.BadParam("senders", "is empty; list the senders to listen for")
	}
	for i, sender := range r.Senders {
		if slices.Index(r.Senders, sender) != i {
			return graph.BadParam("senders", "lists sender %d twice", sender)
		}
	}
	if r.Reference != 0 && !slices.Contains(r.Senders, r.Reference) {
		return graph.BadParam("reference", "%d is not among senders %v; add it there, or use 0", r.Reference, r.Senders)
	}
	if err := r.check(); err != nil {
		return err
	}
	return r.checkSender("senders", slices.Max(r.Senders))
}

// Start implements [graph.Starter].
func (r *Rx) Start(*graph.Env) error {
	r.bursts, r.receiver, r.clock = r.layout(), nil, clock{}
	r.clock.RateHz = r.RateHz
	r.tagger, r.slots = newTagger(r.Senders, r.RateHz), slots{length: r.SlotLength}
	r.status.reset()
	return nil
}

// Work implements [graph.Block].
func (r *Rx) Work() error {
	in := r.In.Frame()
	if in.Size() == 0 {
		return nil
	}
	if err := checkRadioShape(in.Shape); err != nil {
		return err
	}
	if r.receiver == nil {
		r.receiver, r.antennas = burst.NewReceiver(r.bursts, in.Antennas, r.listening()), in.Antennas
	} else if in.Antennas != r.antennas {
		return fmt.Errorf("the stream changed from %d antennas to %d; it must keep its number", r.antennas, in.Antennas)
	}
	if gap, err := r.clock.advance(&in.Header); err != nil {
		return err
	} else if gap {
		r.receiver.Restart()
		r.slots.timed = false
	}
	for r.receiver.Push(in.Items); r.receiver.Next(); {
		r.clock.jumps = 0
		lead := r.receiver.Lead
		missed := r.slots.missedBefore(int64(lead.Slot))
		if missed > 0 {
			r.sendSilence(int64(lead.Slot) - 1)
		}
		r.slots.hear(int64(lead.Slot), lead.Start)
		r.status.add(missed, lead.Power/float64(r.receiver.Noise), lead.MeanOffset*r.RateHz)
		r.sendObservation()
	}
	r.sendSilence(r.slots.overAt(r.receiver.Searched()))
	return nil
}

// sendSilence stands in for the slots up to last that have had no observation.
func (r *Rx) sendSilence(last int64) {
	for ; r.slots.sent < last; r.slots.sent++ {
		r.place(r.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: r.antennas}), r.slots.sent+1, false)
	}
}

func (r *Rx) place(out *stream.Observation, slot int64, midTrial bool) {
	out.Slot, out.MidTrial = slot, midTrial
	if r.TrialSlots > 0 {
		out.MidTrial = (slot+1)%r.TrialSlots != 0
	}
}

// Counts implements [graph.Reporter].
func (r *Rx) Counts() []graph.Count { return r.status.counts() }

func (r *Rx) listening() burst.Listening {
	listening := burst.Listening{
		Required: slices.Index(r.Senders, r.Reference), MaxOffset: min(r.MaxOffsetHz/r.RateHz, widestOffset), FalseAlarm: r.FalseAlarm,
	}
	for _, sender := range r.Senders {
		listening.Senders = append(listening.Senders, sender-1)
	}
	return listening
}

func (r *Rx) sendObservation() {
	lead := r.receiver.Lead
	out := r.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: r.antennas, Length: lead.Length})
	r.place(out, int64(lead.Slot), lead.MidTrial)
	out.Noise = r.receiver.Noise
	out.TimeNs, out.HasTime = r.clock.At(lead.Start)
	out.Tags = r.tagger.appendTags(out.Tags, r.receiver)
	for antenna := range out.Antennas {
		r.receiver.Symbols(out.Antenna(antenna), antenna)
	}
	for i := range r.receiver.Arrivals {
		arrival := &r.receiver.Arrivals[i]
		if !arrival.Heard {
			out.AddSender(0, 0)
			continue
		}
		sender := out.AddSender(arrival.Antennas, 1)
		for plane := range sender.Gain.Planes() {
			arrival.Gains(sender.Gain.Plane(plane), plane)
		}
		readReport(&sender.Report, arrival, out.Shape, r.bursts.Run(out.Length), r.bursts.Carriers())
	}
}
