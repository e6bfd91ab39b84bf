package ofdm

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/journal"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

func init() {
	graph.Register[Rx]("ofdm_rx", "An OFDM burst receiver: it detects bursts in a radio's samples, corrects timing and carrier frequency offset (CFO), and estimates the channels. Each burst gives an observation with the received symbols, the noise variance, and the estimated CSI and report of every sender heard. Tags give each sender's SNR, CFO and delay.")
	graph.Explain[Rx](`{"type": "ofdm_rx", "senders": [1, 2], "slot_samples": 8000}`,
		"y = Σ_k h_k·x_k + noise of variance N0, for each data symbol and receive antenna",
		"x_k is the symbol from transmit antenna k, over all senders.",
		"The observation holds y, and estimates of h_k and N0.",
		"Where an interferer raises the noise, y and h_k are scaled down until its variance is N0.")
}

// Rx is an OFDM burst receiver.
type Rx struct {
	In  graph.In[*stream.Samples]      `port:"in" doc:"A stream of one lane and up to 4 antennas. A jump in its device time is taken as lost samples."`
	Out graph.Out[*stream.Observation] `port:"out" doc:"One observation for each burst, with the slot number from its header and the time of its first sample."`
	Format
	Senders     []int   `param:"senders" default:"1" min:"1" max:"8" doc:"The senders to listen for, in their order in the observation. Any others count as noise."`
	Reference   int     `param:"reference" default:"0" min:"0" max:"8" doc:"The sender that gives an observation its slot, time and carrier_offset_hz. Bursts without this sender are ignored. 0 chooses the first of senders that is heard."`
	MaxOffsetHz float64 `param:"max_offset_hz" default:"62500" min:"0" unit:"Hz" doc:"The largest CFO to search for. The search is limited to the guard band, 3/32 of the sample rate. At the default it covers the whole guard band, and so grows with the rate."`
	FalseAlarm  float64 `param:"false_alarm_probability" default:"1e-3" min:"1e-12" max:"0.5" doc:"The probability that the preamble detector fires on noise in one search window. There is a window every 2·fft_size samples. A false alarm costs only CPU time, because no valid header follows."`
	SlotLength  int64   `param:"slot_samples" default:"0" min:"0" max:"1e9" doc:"The slot_samples of the source's ofdm_tx. If it is set, then from the first burst on, each slot without a burst gives a silent observation."`
	TrialSlots  int64   `param:"trial_slots" default:"0" min:"0" doc:"Slots in a trial, idle ones included. If it is set, the end of a trial is found from the slot number, not from the flag in the header."`
	Modulation  string  `param:"modulation" default:"unknown" choices:"unknown,bpsk,qpsk,8psk,16psk,32psk,64psk,16qam,64qam,256qam" doc:"The constellation of the senders' symbols. If it is given, tentative decisions cancel the inter-carrier interference that phase noise causes between two simultaneous senders."`
	Heartbeat   bool    `param:"heartbeat" default:"false" doc:"After each frame of samples, also give a silent observation. No later burst begins before its time. A tdma_clock needs this."`

	bursts   *burst.Layout
	receiver *burst.Receiver
	points   []complex64
	antennas int
	clock    clock
	tagger   tagger
	slots    slots
	status   status
	journal  *journal.Journal
}

// maxCFO, in cycles per sample, is the guard band. The subcarriers reach 13/32 of the sample rate, so a
// larger CFO moves the outer ones past 1/2, where they alias.
const maxCFO = 3.0 / 32

// defaultMaxOffsetHz is the default of max_offset_hz.
const defaultMaxOffsetHz = 62500

// searchedCFO returns the largest CFO that is searched for, in cycles per sample.
func (r *Rx) searchedCFO() float64 {
	if r.MaxOffsetHz == defaultMaxOffsetHz {
		return maxCFO
	}
	return min(r.MaxOffsetHz/r.RateHz, maxCFO)
}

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
func (r *Rx) Start(env *graph.Env) error {
	r.journal = journal.From(env.Context)
	r.bursts = r.layout()
	r.receiver = nil
	r.points = nil
	if r.Modulation != "" && r.Modulation != "unknown" {
		points, err := constellation.Named(r.Modulation, constellation.Gray)
		if err != nil {
			return err
		}
		r.points = points.Points
	}
	r.clock = clock{}
	r.clock.RateHz = r.RateHz
	r.tagger = newTagger(r.Senders, r.RateHz)
	r.slots = slots{length: r.SlotLength, latest: map[*burst.Arrival]sighting{}}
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
		r.receiver = burst.NewReceiver(r.bursts, in.Antennas, r.listening())
		r.antennas = in.Antennas
		r.journal.Began(in.TimeNs)
	} else if in.Antennas != r.antennas {
		return fmt.Errorf("the stream changed from %d antennas to %d; it must keep its number", r.antennas, in.Antennas)
	}
	dueNs, _ := r.clock.At(r.clock.samples)
	gap, err := r.clock.advance(&in.Header)
	if err != nil {
		return err
	}
	if gap {
		r.journal.Gap(dueNs, in.TimeNs)
		r.receiver.Restart()
		r.slots.gap()
	}
	r.receiver.Push(in.Items)
	for r.receiver.Next() {
		r.clock.jumps = 0
		lead := r.receiver.Lead
		if r.slots.isStray(lead) {
			r.status.addStray()
			continue
		}
		missed := r.slots.missedBefore(int64(lead.Slot))
		if missed > 0 {
			r.sendSilence(int64(lead.Slot) - 1)
		}
		r.slots.hear(int64(lead.Slot), lead.Start)
		r.status.add(missed, lead.Power/float64(r.receiver.Noise), lead.MeanOffset*r.RateHz, lead.LongEchoes)
		r.noteReceptions()
		r.sendObservation()
	}
	r.status.setFinding(r.receiver.Diagnose())
	r.sendSilence(r.slots.lastEndedBy(r.receiver.Searched()))
	if r.Heartbeat {
		out := r.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: r.antennas})
		out.TimeNs, out.HasTime = r.clock.At(r.receiver.Searched())
	}
	return nil
}

// sendSilence stands in for the slots up to last that have had no observation.
func (r *Rx) sendSilence(last int64) {
	for ; r.slots.sent < last; r.slots.sent++ {
		out := r.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: r.antennas})
		r.setSlot(out, r.slots.sent+1, false)
	}
}

func (r *Rx) setSlot(out *stream.Observation, slot int64, midTrial bool) {
	out.Slot, out.MidTrial = slot, midTrial
	if r.TrialSlots > 0 {
		out.MidTrial = (slot+1)%r.TrialSlots != 0
	}
}

// Counts implements [graph.Reporter].
func (r *Rx) Counts() []graph.Count { return r.status.counts() }

func (r *Rx) listening() burst.Listening {
	listening := burst.Listening{
		Required:   slices.Index(r.Senders, r.Reference),
		MaxOffset:  r.searchedCFO(),
		FalseAlarm: r.FalseAlarm,
		Points:     r.points,
	}
	for _, sender := range r.Senders {
		listening.Senders = append(listening.Senders, sender-1)
	}
	return listening
}

func (r *Rx) sendObservation() {
	lead := r.receiver.Lead
	out := r.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: r.antennas, Length: lead.Length})
	r.setSlot(out, int64(lead.Slot), lead.MidTrial)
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
			r.receiver.Gains(sender.Gain.Plane(plane), arrival, plane)
		}
		readReport(&sender.Report, arrival, out.Shape, r.bursts.Run(out.Length), r.bursts.Carriers())
	}
}
